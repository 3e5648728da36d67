// Gives a new position the totals that do not come from the trellis: its inner bits' LLRs, and
// zeros for punctured columns. No prior changes them, so once is enough. A column a clock.
// It asks and answers as fx_detector does, with every get_o kept; done_o comes with the last put_o.
module fx_loader
  import fx_pkg::*;
(
    input  logic                           clk_i,
    input  logic                           rst_i,
    input  logic                           start_i,
    output logic                           done_o,
    output logic                           get_o,
    output logic [         ENTRY_BITS-1:0] entry_o,
    output logic [          STEP_BITS-1:0] step_o,
    input  logic [  LANES*SYMBOL_BITS-1:0] symbols_i,
    output logic                           put_o,
    output logic [LANES*DETECTOR_BITS-1:0] llrs_o
);
  localparam int BASE = DIFFERENTIAL ? 2 * CHANNEL_BITS : 0;

  logic last, punctured_q, punctured, bit_q, inner_bit;
  logic [STEP_BITS-1:0] step_q;

  assign last = get_o && entry_o == ENTRY_BITS'(ENTRIES - 1);

  always_ff @(posedge clk_i) begin
    entry_o <= entry_o + 1'b1;
    bit_q   <= !bit_q;
    if (bit_q) step_q <= step_q + 1'b1;
    if (bit_q && step_q == STEP_BITS'(STEPS - 1)) punctured_q <= 1'b1;
    if (!get_o) begin
      entry_o <= ENTRY_BITS'(DIFFERENTIAL ? 2 * STEPS : 0);
      {bit_q, step_q, punctured_q} <= {1'b0, STEP_BITS'(0), !INNER};
    end
    get_o <= (start_i || get_o && !last) && !rst_i;
  end

  fx_delay #(.WIDTH(STEP_BITS), .CLOCKS(PRIOR_CLOCKS - 1 - SAMPLE_CLOCKS)) u_step (
      .clk_i, .rst_i(1'b0), .data_i(step_q), .data_o(step_o)
  );
  fx_delay #(.WIDTH(2), .CLOCKS(PRIOR_CLOCKS - 1)) u_choice (
      .clk_i, .rst_i(1'b0), .data_i({punctured_q, bit_q}), .data_o({punctured, inner_bit})
  );
  fx_delay #(.WIDTH(2), .CLOCKS(PRIOR_CLOCKS)) u_put (
      .clk_i, .rst_i, .data_i({get_o, last}), .data_o({put_o, done_o})
  );

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    logic [1:0][DETECTOR_BITS-1:0] inner;

    assign inner = (2 * DETECTOR_BITS)'(symbols_i[z*SYMBOL_BITS+:SYMBOL_BITS] >> BASE);
    always_ff @(posedge clk_i) begin
      llrs_o[z*DETECTOR_BITS+:DETECTOR_BITS] <= punctured ? '0 : inner[inner_bit];
    end
  end

`ifndef SYNTHESIS
  fx_assert starts_only_when_idle (.clk_i, .rst_i, .holds_i(!(start_i && get_o)));
`endif
endmodule
