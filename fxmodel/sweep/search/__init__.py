"""Comparing designs: a sweep's variants, what each needs, and the cheapest format."""
