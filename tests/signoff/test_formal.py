import re

import pytest

from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import RTL_FOLDER
from signoff import formal
from signoff.formal import SPECIFICATIONS, Proof, proofs_of, prove

pytestmark = pytest.mark.flow

SMALL = {"code.protograph": [[1, 1, 1], [2, 2, 2]], "code.lift": 4, "receiver.window": 2}

# The module, the old and the new text, and the assertion that must fail.
FAULTS = [
    ("common/fx_saturate", " && |value[OUT_BITS-2:0]", "", "clipped"),
    ("common/fx_rescale", "FINE_BITS'(127)", "FINE_BITS'(128)", "rescaled"),
    ("common/fx_correct", "BIAS = 128", "BIAS = 127", "corrected"),
    ("serial/fx_two_min", "= b_min1 < a_min1", "= b_min1 <= a_min1", "index_of_least"),
    ("serial/fx_two_min", "? b_min2 : a_min1", "? b_min2 : a_min2", "second_least"),
    ("serial/fx_message", "? -size", "? ~size", "expanded"),
    ("common/fx_rotator", "stage < STAGES;", "stage < STAGES - 1;", "rotated"),
    ("serial/fx_convolve", "difference[BITS-1] ?", "a < b ?", "convolved"),
    ("common/fx_fifo", " || valid_o && !ready_i", "", "none_held_back"),
    ("common/fx_fifo", "valid_i && ready_o", "valid_i", "ready_unless_full"),
    (
        "serial/fx_input",
        "position_ends || s_axis_tlast",
        "position_ends",
        "ready_until_whole_or_ended",
    ),
    ("serial/fx_input", "{s_axis_tready, padding_q,", "{padding_q,", "not_ready_in_reset"),
    ("serial/fx_input", "if (first_q) begin", "begin", "settings_from_first_beat"),
    ("serial/fx_output", " && (!ends || judged_q)", "", r"\w+"),
    ("serial/fx_output", " && !under_way_q[$clog2(DEPTH)]", "", "lemma_room"),
    ("serial/fx_window", "(new_frame || !ended_q)", "1'b1", "frames_do_not_mix"),
    ("serial/fx_window", "!decode_o || decode_ready_i", "1'b1", "job_held_while_stalled"),
    ("line/fx_pair_convolve", " ^ (a_odd & b_odd)", "", "same_best_state"),
    ("line/fx_pair_convolve", "y ^ b_odd ?", "y ?", "same_margin"),
    ("line/fx_pair_convolve", "y ^ a_odd ?", "y ^ b_odd ?", "same_margin"),
    ("line/fx_pair_convolve", "a < b ? a : b", "a < b ? b : a", "same_margin"),
    ("line/fx_pair_add", "? b < a :", "? b <= a :", "sign_of_the_sum"),
    ("line/fx_pair_add", "|size[WIDE-1:BITS-1] ?", "1'b0 ?", "size_of_the_sum"),
    ("line/fx_cap", "WIDE'(size) < WIDE'(most)", "WIDE'(size) > WIDE'(most)", "capped"),
    ("line/fx_to_size", "? -value :", "? ~value :", "converted"),
    ("line/fx_checks", "b2 < a1 ? b2 : a1", "a1", "of_the_other_edges"),
]


@pytest.fixture(scope="module")
def proofs():
    """One for each module, with both scales in use."""
    design = load_design("tiny", SMALL | {"format.scale": 0.75, "format.detector_scale": 0.75})
    found = proofs_of(design) + proofs_of(load_design("tiny-line"))
    return {proof.module: proof for proof in reversed(found)}


def changed(path, old, new):
    text = path.read_text()
    assert text.count(old) == 1
    return {path.name: text.replace(old, new).encode()}


def test_every_specification_is_used_and_has_a_fault(proofs):
    specified = {
        f"{path.parent.name}/{path.stem.removesuffix('_proof')}"
        for path in SPECIFICATIONS.rglob("*_proof.sv")
    }
    assert specified == set(proofs) == {fault[0] for fault in FAULTS}


def test_parameters_are_those_of_the_elaborated_rtl():
    design = load_design("tiny", {"format.message_bits": 4, "format.scale": 0.75})
    found = {str(proof) for proof in proofs_of(design)}
    assert "common/fx_correct (IN_BITS=7, SIZE_BITS=3, SCALE=192, OFFSET=1)" in found
    assert "common/fx_rotator (LANES=11, BITS=7, BACK=0)" in found


@pytest.mark.parametrize(("module", "old", "new", "label"), FAULTS)
def test_a_planted_fault_fails_its_proof(proofs, module, old, new, label):
    problem = prove(proofs[module], changed(RTL_FOLDER / f"{module}.sv", old, new))
    assert re.match(rf"({label})\w* fails", problem or "proved")


@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("serial/fx_two_min", "a_min1 <= a_min2 &&", "a_min1 <= a_min2 && a_min1 > a_min2 &&"),
        ("common/fx_fifo", "reset || !started_q", "1'b1"),
    ],
)
def test_a_proof_about_nothing_is_refused(proofs, module, old, new):
    specification = changed(SPECIFICATIONS / f"{module}_proof.sv", old, new)
    assert prove(proofs[module], specification).startswith("vacuous")


def test_registers_start_with_any_contents(proofs):
    unreset = changed(SPECIFICATIONS / "common/fx_fifo_proof.sv", "reset || !started_q", "reset")
    assert prove(proofs["common/fx_fifo"], unreset).endswith("fails at clock 1")


def test_an_assertion_that_is_not_in_the_circuit_is_refused(proofs):
    specification = changed(
        SPECIFICATIONS / "common/fx_saturate_proof.sv", "clipped :", "// clipped :"
    )
    with pytest.raises(FxError, match="at least one assert"):
        prove(proofs["common/fx_saturate"], specification)


def test_the_command_fails_if_one_proof_does(monkeypatch, capsys):
    cell = Proof("common/fx_saturate", (("IN_BITS", 6), ("OUT_BITS", 4)))
    monkeypatch.setattr(formal, "standard_proofs", lambda: [cell])
    assert formal.main([]) == 0
    assert capsys.readouterr().out.endswith("proved\nPASS: proved 1 of 1\n")
    fault = changed(RTL_FOLDER / "common/fx_saturate.sv", *FAULTS[0][1:3])
    monkeypatch.setattr(formal, "prove", lambda proof: prove(proof, fault))
    assert formal.main([]) == 1
    assert capsys.readouterr().out.endswith("clipped fails\nFAIL: proved 0 of 1\n")
    assert formal.main(["no-such-design"]) == 2
