from importlib import metadata

from fxmodel.cli import doctor


def test_this_machine_is_ready(cli):
    report = cli.json("doctor")
    assert report["ready"]
    assert {"verilator", "cocotb", "native engine"} <= {tool["name"] for tool in report["tools"]}


def test_an_old_package_is_named_with_its_remedy(cli, monkeypatch):
    real = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "1.9" if name == "cocotb" else real(name))
    status, out, _ = cli("doctor")
    assert status == 1
    assert "1.9 is too old; pip install 'cocotb" in out


def test_a_missing_extra_leaves_the_machine_ready(cli, monkeypatch):
    real = metadata.version
    monkeypatch.setattr(
        metadata, "version", lambda name: real("absent" if name == "ldpc" else name)
    )
    report = cli.json("doctor")
    assert report["ready"]
    assert "ldpc" in [tool["name"] for tool in report["tools"] if not tool["ok"]]


def test_a_missing_or_old_icarus_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("FXMODEL_CACHE", str(tmp_path))
    assert "install the package iverilog" in doctor._try("", doctor._icarus).detail
    (tmp_path / "iverilog").write_text("#!/bin/sh\necho 'Icarus Verilog version 10.3 (stable)'\n")
    (tmp_path / "iverilog").chmod(0o755)
    assert "too old" in doctor._try("", doctor._icarus).detail
