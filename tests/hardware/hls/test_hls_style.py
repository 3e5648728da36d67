"""What can be said of the sources' fitness for synthesis with no HLS tool at hand."""

import re
import subprocess

import pytest

from fxmodel.design.file import load_design
from fxmodel.hardware.hls.parameters import hls_parameters
from fxmodel.hardware.hls.simulate import simulate_hls
from fxmodel.hardware.hls.sources import hls_files
from fxmodel.hardware.tools.programs import cxx_compiler, write_files

each_datapath = pytest.mark.parametrize("preset", ["tiny", "tiny-line"])
# The pragmas of UG1399 that the sources use, with their options.
OPTIONS = {
    "array_partition": "variable type factor dim",
    "bind_storage": "variable type",
    "dependence": "variable type direction distance dependent",
    "disaggregate": "variable",
    "inline": "",
    "interface": "mode port",
    "pipeline": "II",
    "reset": "variable",
    "unroll": "",
}


def as_statements(pragma):
    """C++ that compiles only if the pragma's variables are in scope and its numbers constant."""
    name, *words = pragma[1].split()
    options = dict(word.split("=") for word in words)
    assert set(options) <= set(OPTIONS[name].split()), pragma[0]
    names = [options[key] for key in ("variable", "port") if options.get(key, "return") != "return"]
    numbers = [options[key] for key in ("II", "factor", "distance") if key in options]
    checks = [f"(void)sizeof({name});" for name in names]
    checks += [f'static_assert({number} > 0, "");' for number in numbers]
    if "dim" in options:
        checks += [f'static_assert(std::rank<decltype({names[0]})>() >= {options["dim"]}, "");']
    return " ".join(checks)


def pragma_errors(files, folder):
    for name, text in files.items():
        checked = re.sub(r"(?m)^#pragma HLS (.*)$", as_statements, text.decode())
        write_files({name: checked.encode()}, folder)
    words = [*cxx_compiler()[0], "-std=c++14", "-DFX_PLAIN", "-fsyntax-only", "receiver.cpp"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    return done.stderr if done.returncode else ""


@each_datapath
def test_pragmas_name_what_is_there(tmp_path, preset):
    files = hls_files(load_design(preset))
    assert pragma_errors(files, tmp_path) == ""
    files["receiver.cpp"] = files["receiver.cpp"].replace(b"variable=phase", b"variable=state")
    assert "state" in pragma_errors(files, tmp_path)


@each_datapath
def test_the_synthesizable_files_use_no_heap_library_or_open_loop(preset):
    for name, text in hls_files(load_design(preset)).items():
        if name.endswith("pp") and name != "bench.cpp":
            code = re.sub(r"//.*", "", text.decode())
            code = code.replace("while (largest >> bits)", "")  # constexpr
            code = re.sub(r"(?s)#if defined\(FX_PLAIN\).*?#elif", "", code)
            assert not re.findall(r"\b(new|malloc|std|while|goto|float|double|virtual)\b", code)


def test_no_stream_passes_the_limit_of_vitis():
    keys = {"code.circulant": 512, "code.lift": 4, "code.positions": 1, "receiver.window": 1}
    design = load_design("tiny-line", keys)
    sizes = {name: value for name, value, _ in hls_parameters(design)[0]}
    for port, user in (("IN", 96), ("OUT", 2)):
        bits = sizes[f"{port}_PIECE_BITS"]
        assert sizes[f"{port}_PIECES"] * bits >= sizes[f"{port}_DATA_BITS"] > 4096
        assert bits + 2 * bits // 8 + user + 1 <= 4096


@pytest.mark.flow
@each_datapath
def test_the_widest_streams_match(preset):
    keys = {"code.circulant": 512, "code.lift": 4, "code.positions": 1, "receiver.window": 1}
    result = simulate_hls(load_design(preset, keys), "ap_int")
    assert result.compared and result.first_mismatch is None
