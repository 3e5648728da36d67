"""The generated package: what it depends on, what it holds, and what is refused."""

import re

import pytest
from codes.rows import code_from_rows

from fxmodel.codes.code_file import write_code
from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import rtl_parameters, write_rtl
from fxmodel.link.link import build_link


def package(folder, source, keys=()):
    return write_rtl(load_design(source, dict(keys)), folder)[0].read_text()


def table(text, name):
    """The words of a table in the package, word 0 first."""
    count, bits, body = re.search(
        rf"// (\d+) words of (\d+) bits.*\n.*\n.*\] {name} = {{([^}}]*)}}", text
    ).groups()
    value = 0
    for width, digits in re.findall(r"(\d+)'h(\w+)", body):
        value = value << int(width) | int(digits, 16)
    return [value >> int(bits) * i & (1 << int(bits)) - 1 for i in range(int(count))]


@pytest.mark.parametrize("circulants", [1, 15])
def test_run_time_settings_leave_the_package_unchanged(tmp_path, circulants):
    build = {"hardware.max_window": 5, "hardware.circulants": circulants}
    settings = {
        "receiver.window": 2,
        "receiver.iterations": 7,
        "receiver.detect": "iteration",
        "receiver.trellis": "plain",
        "link.gamma": 0.3,
        "code.positions": 99,
    }
    first = package(tmp_path, "tiny", build)
    assert package(tmp_path, "tiny", build | settings) == first
    assert package(tmp_path, "tiny", build | {"hardware.max_window": 6}) != first


def test_the_package_comes_first_and_each_module_has_its_own_file(tmp_path):
    first, *modules = write_rtl(load_design("tiny"), tmp_path)
    assert first == tmp_path / "fx_pkg.sv"
    assert "fx_receiver" in [path.stem for path in modules]
    for path in modules:
        assert re.findall(r"^module (\w+)", path.read_text(), re.MULTILINE) == [path.stem]


def test_totals_are_stored_at_their_degrees_widths(tmp_path):
    design = load_design("block-capped")
    text = package(tmp_path, "block-capped")
    degrees = build_link(design).code.variable_degrees
    assert table(text, "GROUP_TOTAL_BITS") == [7, 9]
    assert table(text, "GROUP_COLUMNS") == [(degrees <= 3).sum(), (degrees == 12).sum()]


@pytest.mark.parametrize("circulants", [1, 2, 4, 15])
def test_no_two_totals_share_a_place(tmp_path, circulants):
    keys = {"hardware.circulants": circulants}
    sizes = rtl_parameters(load_design("tiny", keys)).constants
    text = package(tmp_path, "tiny", keys)
    places = [place + page for place in table(text, "PLACES") for page in range(sizes["PAGES"])]
    assert sorted(places) == [
        group << sizes["ADDRESS_BITS"] | address
        for group, columns in enumerate(table(text, "GROUP_COLUMNS"))
        for address in range(columns * sizes["PAGES"])
    ]
    assert sizes["BANKS"] * sizes["PAGES"] >= sizes["MAX_WINDOW"] + sizes["MEMORY"]
    assert sizes["STEPS"] % sizes["IN_SYMBOLS"] == 0


def test_the_ports_of_the_presets():
    plain, fast = (rtl_parameters(load_design(name)) for name in ("sc-w7", "sc-fast"))
    assert (plain.in_symbols, plain.in_data_bits, plain.out_data_bits) == (1, 16, 400)
    assert (fast.in_symbols, fast.in_data_bits, fast.out_data_bits) == (5, 56, 400)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"link.modulation": "bpsk", "link.mapping": "none"}, '"bpsk" has no RTL; use'),
        ({"link.modulation": "8psk"}, '"8psk" has no RTL; use'),
        ({"link.modulation": "16qam", "link.mapping": "none"}, "no fixed-point form"),
        ({"receiver.schedule": "flooding"}, "flooding"),
        ({"hardware.circulants": 16}, "hardware.circulants = 16 .* at most 15"),
    ],
)
def test_what_has_no_rtl_is_refused_and_nothing_is_written(tmp_path, keys, message):
    with pytest.raises(FxError, match=message):
        package(tmp_path, "tiny", keys)
    assert not any(tmp_path.iterdir())


def test_a_matrix_without_circulants_is_refused(tmp_path):
    rows = [[(0, column, 0) for column in row] for row in ([0, 1, 2, 4], [1, 3, 4], [0, 3, 5, 6])]
    write_code(code_from_rows(1, 7, rows), tmp_path / "plain.alist")
    with pytest.raises(FxError, match="not quasi-cyclic"):
        package(tmp_path, tmp_path / "plain.alist")
