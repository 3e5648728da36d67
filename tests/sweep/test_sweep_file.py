import random

import pytest

from fxmodel.design.file import load_design, save_design
from fxmodel.errors import FxError
from fxmodel.sweep.run import identity, run_sweep
from fxmodel.sweep.spec import Sweep
from fxmodel.sweep.sweep_file import load_sweep, parse_vary

TEXT = """version = 1
design = "tiny-block"  # größe
esn0_db = [4, 5.5]
frames = 3
baselines = ["float"]

[set]
receiver.iterations = 2

[vary]
format.message_bits = [4, 5]
"link.gamma" = [0, 0.2]
"""
CLEAN = Sweep(
    "tiny-block",
    set={"receiver.iterations": 2},
    vary={"format.message_bits": [4, 5], "link.gamma": [0, 0.2]},
    baselines=("float",),
    esn0_db=(4, 5.5),
    frames=3,
)
SAVED = {
    "plain": TEXT.encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "code page": TEXT.encode("cp1252"),
    "tabs": TEXT.replace(" ", "\t").encode(),
    "capitals": TEXT.upper().encode(),
    "no last newline": TEXT.strip().encode(),
    "sections": TEXT.replace("[set]\nreceiver.", "[set.receiver]\n").encode(),
    "no list": TEXT.replace('["float"]', '"float"').encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(tmp_path, how):
    (tmp_path / "s.toml").write_bytes(SAVED[how])
    assert load_sweep(tmp_path / "s.toml") == CLEAN


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "upgrade fxmodel"),
        ("version = 1", "version = true", "whole number"),
        ("frames", "frame", "did you mean frames"),
        ("frames = 3", "frames = true", "whole number"),
        ("[4, 5.5]", "4; 5.5", "line 3"),
        ("[set]", "[link]", "under [set]"),
        ("[0, 0.2]", "[]", "no values"),
        ('"tiny-block"', "3", "preset's name"),
        ('"link.gamma"', '"format.message_bits"', "twice"),
        ("format.message_bits", "format.total_bits.6", "in quotes"),
        ("[4, 5]", f"{list(range(6000))}", "past the limit of 10000"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_file_and_the_remedy(cli, tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text(TEXT.replace(old, new))
    error = cli.error("sweep", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert "s.toml" in error
    assert message in error


def test_flags_override_the_file_and_its_files_lie_beside_it(cli, tmp_path):
    save_design(load_design("tiny-block", {"format.step": 1}), tmp_path / "mine.toml")
    (tmp_path / "s.toml").write_text("seed = 9\n" + TEXT.replace("tiny-block", "mine.toml"))
    words = "--vary", "link.gamma=0.3", "--ebn0", 2, "--out", tmp_path / "out", "--jobs", 1
    found = cli.json("sweep", tmp_path / "s.toml", *words)
    assert (found["seed"], len(found["variants"]), len(found["baselines"])) == (9, 2, 1)
    design, (point,) = found["variants"][1]["design"], found["variants"][1]["points"]
    assert (design["format"]["step"], design["link"]["gamma"], point["ebn0_db"]) == (1, 0.3, 2)


@pytest.mark.parametrize(
    "lines",
    [
        '[set]\ncode.path = "a.qc"',
        '[vary]\ncode.path = "a.qc"',
        '[vary]\ncode.path = ["a.qc"]',
        '[vary]\n"link.mapping+code.path" = [["none", "a.qc"]]',
        '[vary]\ndesign = ["a.qc"]',
    ],
)
def test_a_code_file_is_found_beside_the_sweep_file(tmp_path, lines):
    (tmp_path / "a.qc").write_text("4 1 5\n0 1 2 3\n")
    (tmp_path / "s.toml").write_text(f"esn0_db = 5\nframes = 1\n{lines}")
    (variant,) = run_sweep(load_sweep(tmp_path / "s.toml"), jobs=1)["variants"]
    assert variant["design"]["code"]["path"] == str(tmp_path / "a.qc")


def test_values_of_any_kind_can_vary():
    assert parse_vary(" Link.Mapping = gray, natural,") == ("link.mapping", ["gray", "natural"])
    assert parse_vary("code.degrees=[2,3],[2,4]")[1] == [[2, 3], [2, 4]]
    assert parse_vary("format.total_bits=7,{3=6,6=7}")[1] == [7, {"3": 6, "6": 7}]
    assert parse_vary("code.path=1.5,b.qc")[1] == ["1.5", "b.qc"]


def test_fuzzing_ends_only_in_clear_errors(tmp_path):
    draw, path, accepted = random.Random(1), tmp_path / "s.toml", 0
    values = ["nan", "-1", "1e400", "[]", "[[1]]", "{}", "{a=1}", '""', '"\\u0000"', "true", "0.5"]
    values += ["1979-05-27", "9" * 30, f'"{"x/" * 3000}"', f'"{"x" * 300}/y"', "[1, 'a']", "3"]
    keys = [*vars(CLEAN), '"code.path"', '"format.step+link.gamma"', "format", '""', '"a+"']
    for _ in range(2000):
        lines = TEXT.splitlines()
        place = draw.randrange(len(lines))
        line, cut = lines[place], draw.randrange(len(lines[place]) + 1)
        lines[place] = draw.choice(
            [
                f"{line.partition('=')[0]}= {draw.choice(values)}",
                f"{draw.choice(keys)} = {draw.choice(values)}",
                line[:cut] + draw.choice("[]{}\"'.,=#+\0 ") + line[cut + draw.randrange(3) :],
            ]
        )
        path.write_text("\n".join(lines[: draw.choice([6, 99, 99])]))
        try:
            accepted += bool(identity(load_sweep(path)))
        except FxError as error:
            assert "; " in str(error) or ": give" in str(error) or ": choose" in str(error)
    assert 100 < accepted < 1500


def test_a_range_to_vary_over_is_refused_with_the_remedy(cli):
    assert "with commas" in cli.error("sweep", "tiny", "--vary", "format.message_bits=3:6")
