"""What maintainers run on the RTL: lint, coverage, proofs and mutants. It does not ship."""
