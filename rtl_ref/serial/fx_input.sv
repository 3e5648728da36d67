// Takes one position from the input stream, demaps it into the sample memory, and holds the stream
// until the window has taken it (staged_o && take_i). It also keeps the frame's clamped settings.
// A tlast before the end of a position ends the frame, and the missing samples are zeros.
// s_axis_tready is a register, and is low after every clock edge that saw rst_i.
module fx_input
  import fx_pkg::*;
(
    input  logic                              clk_i,
    input  logic                              rst_i,
    input  logic [          IN_DATA_BITS-1:0] s_axis_tdata,
    input  logic [             USER_BITS-1:0] s_axis_tuser,
    input  logic                              s_axis_tlast,
    input  logic                              s_axis_tvalid,
    output logic                              s_axis_tready,
    output logic                              write_o,
    output logic [            SHIFT_BITS-1:0] lane_o,
    output logic [             WORD_BITS-1:0] word_o,
    output logic [IN_SYMBOLS*SYMBOL_BITS-1:0] symbols_o,
    output logic                              staged_o,
    input  logic                              take_i,
    output logic                              last_o,  // the staged position ends its frame
    output logic [            COUNT_BITS-1:0] window_o,
    output logic [            FIELD_BITS-1:0] iterations_o,
    output logic                              detect_always_o,
    output logic                              early_stop_o,
    output logic [     2*(METRIC_BITS-1)-1:0] penalties_o
);
  localparam int WORDS = STEPS / IN_SYMBOLS;
  localparam logic [FIELD_BITS-1:0] TOP_WINDOW = FIELD_BITS'(MAX_WINDOW);
  localparam logic [FIELD_BITS-1:0] TOP_PENALTY = FIELD_BITS'(SPREAD);
  localparam logic [FIELD_BITS-1:0] TOP_SAMPLE = FIELD_BITS'(2 ** (SAMPLE_BITS - 1) - 1);

  function automatic logic [FIELD_BITS-1:0] at_most(input logic [FIELD_BITS-1:0] value,
                                                    input logic [FIELD_BITS-1:0] most);
    at_most = value > most ? most : value;
  endfunction

  logic [FIELD_BITS-1:0] window, iterations, penalty1, penalty2, threshold;

  assign window = s_axis_tuser[WINDOW_LSB+:FIELD_BITS];
  assign iterations = s_axis_tuser[ITERATIONS_LSB+:FIELD_BITS];
  assign penalty1 = s_axis_tuser[PENALTY1_LSB+:FIELD_BITS];
  assign penalty2 = s_axis_tuser[PENALTY2_LSB+:FIELD_BITS];
  assign threshold = s_axis_tuser[THRESHOLD_LSB+:FIELD_BITS];

  logic was_reset_q, first_q, padding_q, beat, lane_ends, position_ends, written;
  logic [SHIFT_BITS-1:0] lane_q;
  logic [WORD_BITS-1:0] word_q;
  logic [SAMPLE_BITS-2:0] threshold_q;
  logic [IN_DATA_BITS-1:0] samples_q;

  assign beat = s_axis_tvalid && s_axis_tready || padding_q;
  assign lane_ends = word_q == WORD_BITS'(WORDS - 1);
  assign position_ends = lane_ends && lane_q == SHIFT_BITS'(LANES - 1);

  always_ff @(posedge clk_i) begin
    samples_q <= padding_q ? '0 : s_axis_tdata;
    if (beat) begin
      word_q <= lane_ends ? '0 : word_q + 1'b1;
      if (lane_ends) lane_q <= position_ends ? '0 : lane_q + 1'b1;
      if (position_ends || s_axis_tlast) s_axis_tready <= 1'b0;
      first_q <= 1'b0;
      padding_q <= (padding_q || s_axis_tlast) && !position_ends;
      last_o <= padding_q || s_axis_tlast || !COUPLED;
    end
    if (first_q) begin
      window_o <= window == '0 ? COUNT_BITS'(1) : COUNT_BITS'(at_most(window, TOP_WINDOW));
      iterations_o <= iterations == '0 ? FIELD_BITS'(1) : iterations;
      detect_always_o <= s_axis_tuser[DETECT_EVERY_ITERATION_BIT];
      early_stop_o <= s_axis_tuser[EARLY_STOP_BIT];
      penalties_o <= {
        (METRIC_BITS - 1)'(at_most(penalty2, TOP_PENALTY)),
        (METRIC_BITS - 1)'(at_most(penalty1, TOP_PENALTY))
      };
      threshold_q <= (SAMPLE_BITS - 1)'(at_most(threshold, TOP_SAMPLE));
    end
    if (written) staged_o <= 1'b1;
    if (take_i) {first_q, staged_o} <= {last_o, 1'b0};
    if (take_i || was_reset_q) s_axis_tready <= 1'b1;
    was_reset_q <= rst_i;
    if (rst_i) begin
      first_q <= 1'b1;
      {s_axis_tready, padding_q, staged_o, lane_q, word_q} <= '0;
    end
  end

  fx_delay #(.WIDTH(2 + SHIFT_BITS + WORD_BITS), .CLOCKS(1 + DEMAP_CLOCKS)) u_address (
      .clk_i,
      .rst_i,
      .data_i({beat, beat && position_ends, lane_q, word_q}),
      .data_o({write_o, written, lane_o, word_o})
  );

  for (genvar i = 0; i < IN_SYMBOLS; i++) begin : g_symbol
    fx_demapper u_demapper (
        .clk_i,
        .sample_i(samples_q[i*2*SAMPLE_BITS+:2*SAMPLE_BITS]),
        .threshold_i(threshold_q),
        .symbol_o(symbols_o[i*SYMBOL_BITS+:SYMBOL_BITS])
    );
  end

  logic unused_padding;
  assign unused_padding = ^{samples_q, s_axis_tuser};

  if (IN_SYMBOLS < 1 || WORDS * IN_SYMBOLS != STEPS) begin : beats_must_fill_a_segment
    fx_refuse refused ();
  end

`ifndef SYNTHESIS
  fx_assert taken_only_when_staged (.clk_i, .rst_i, .holds_i(!take_i || staged_o));
  fx_assert no_write_to_a_staged_position (.clk_i, .rst_i, .holds_i(!(staged_o && write_o)));
  fx_assert write_is_inside_the_position (
      .clk_i, .rst_i, .holds_i(!write_o || 32'(lane_o) < 32'(LANES) && 32'(word_o) < WORDS)
  );
`endif
endmodule
