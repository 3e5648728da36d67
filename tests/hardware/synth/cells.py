"""A cell library of four cells, whose delays can be added up by hand. Its unit of time is 1 ps."""

FLIP_FLOP_AREA = 1_000_000  # so large that an area's millions count them
OWN_PS, LOAD_PS = 10, 5  # a gate takes the first, and the second for each pin that it drives
CLOCK_TO_OUTPUT_PS, SETUP_PS = 100, 40

MODELS = """
module BUF (input A, output Y); assign Y = A; endmodule
module INV (input A, output Y); assign Y = !A; endmodule
module NAND (input A, input B, output Y); assign Y = !(A && B); endmodule
module DFF (input C, input D, output reg Q); always @(posedge C) Q <= D; endmodule
"""


def _arc(pin, kind, own):
    row = f'"{own}, {own + 100 * LOAD_PS}"'
    tables = [f"cell_{edge}(t) {{ values({row}, {row}); }}" for edge in ("rise", "fall")]
    tables += [f'{edge}_transition(t) {{ values("9, 9", "9, 9"); }}' for edge in ("rise", "fall")]
    return f'timing() {{ related_pin: "{pin}"; {kind};\n' + "\n".join(tables) + "}\n"


def liberty(timed=True, more=""):
    def arcs(pins, kind, own):
        return "".join(_arc(pin, kind, own) for pin in pins) if timed else ""

    def gate(name, function, inputs, sense="negative", area=1, own=OWN_PS):
        pins = "".join(f"pin({pin}) {{ direction: input; capacitance: 1; }}\n" for pin in inputs)
        output = f'function: "{function}";\n' + arcs(inputs, f"timing_sense: {sense}_unate", own)
        return f"cell({name}) {{ area: {area};\n{pins}pin(Y) {{ direction: output; {output} }} }}\n"

    setup = "".join(
        f'{edge}_constraint(scalar) {{ values("{SETUP_PS}"); }}\n' for edge in ("rise", "fall")
    )
    return f"""library(small) {{
        delay_model: table_lookup; time_unit: "1ps"; capacitive_load_unit(1, ff);
        input_threshold_pct_rise: 50; input_threshold_pct_fall: 50;
        output_threshold_pct_rise: 50; output_threshold_pct_fall: 50;
        slew_lower_threshold_pct_rise: 20; slew_lower_threshold_pct_fall: 20;
        slew_upper_threshold_pct_rise: 80; slew_upper_threshold_pct_fall: 80;
        lu_table_template(t) {{
            variable_1: input_net_transition; variable_2: total_output_net_capacitance;
            index_1("0, 100"); index_2("0, 100"); }}
        {gate("BUF", "A", "A", "positive", 2, 3 * OWN_PS)}{gate("INV", "!A", "A")}
        {gate("NAND", "!(A&B)", "AB", area=2)}
        {gate(more, "!(A&B)", "AB", own=1) if more else ""}
        cell(DFF) {{ area: {FLIP_FLOP_AREA};
            ff(IQ, IQN) {{ clocked_on: "C"; next_state: "D"; }}
            pin(C) {{ direction: input; clock: true; capacitance: 1; }}
            pin(D) {{ direction: input; capacitance: 1;
                timing() {{ related_pin: "C"; timing_type: setup_rising; {setup} }} }}
            pin(Q) {{ direction: output; function: "IQ";
                {arcs("C", "timing_type: rising_edge", CLOCK_TO_OUTPUT_PS)} }} }}
    }}"""
