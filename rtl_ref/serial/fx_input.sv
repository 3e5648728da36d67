// Takes one position from the input stream, demaps it into the sample memory, and holds the stream
// until the window has taken it (staged_o && take_i). It also keeps the frame's clamped settings.
// A tlast before the end of a position ends the frame, and the missing samples are zeros.
module fx_input
  import fx_pkg::*;
(
    input  logic                              clk_i,
    input  logic                              rst_i,
    input  logic [          IN_DATA_BITS-1:0] s_axis_tdata,
    input  logic [                      95:0] s_axis_tuser,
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
    output logic [                      15:0] iterations_o,
    output logic                              detect_always_o,
    output logic                              early_stop_o,
    output logic [     2*(METRIC_BITS-1)-1:0] penalties_o
);
  localparam int DEMAP_CLOCKS = 5;
  localparam int WORDS = STEPS / IN_SYMBOLS;

  function automatic logic [15:0] at_most(input logic [15:0] value, input logic [15:0] most);
    at_most = value > most ? most : value;
  endfunction

  logic [15:0] window, iterations, penalty1, penalty2, threshold;
  logic [13:0] unused_flags;
  logic early_stop, detect_always;

  assign {threshold, penalty2, penalty1, unused_flags, early_stop, detect_always, iterations,
          window} = s_axis_tuser;

  logic first_q, full_q, padding_q, beat, lane_ends, position_ends, written;
  logic [SHIFT_BITS-1:0] lane_q;
  logic [WORD_BITS-1:0] word_q;
  logic [SAMPLE_BITS-2:0] threshold_q;
  logic [IN_DATA_BITS-1:0] samples_q;

  assign s_axis_tready = !full_q && !padding_q;
  assign beat = s_axis_tvalid && s_axis_tready || padding_q;
  assign lane_ends = word_q == WORD_BITS'(WORDS - 1);
  assign position_ends = lane_ends && lane_q == SHIFT_BITS'(LANES - 1);

  always_ff @(posedge clk_i) begin
    samples_q <= padding_q ? '0 : s_axis_tdata;
    if (beat) begin
      word_q <= lane_ends ? '0 : word_q + 1'b1;
      if (lane_ends) lane_q <= position_ends ? '0 : lane_q + 1'b1;
      {first_q, full_q} <= {1'b0, position_ends};
      padding_q <= (padding_q || s_axis_tlast) && !position_ends;
      last_o <= padding_q || s_axis_tlast || !COUPLED;
    end
    if (first_q) begin
      window_o <= COUNT_BITS'(window == '0 ? 16'd1 : at_most(window, 16'(MAX_WINDOW)));
      iterations_o <= iterations == '0 ? 16'd1 : iterations;
      {detect_always_o, early_stop_o} <= {detect_always, early_stop};
      penalties_o <= {
        (METRIC_BITS - 1)'(at_most(penalty2, 16'(SPREAD))),
        (METRIC_BITS - 1)'(at_most(penalty1, 16'(SPREAD)))
      };
      threshold_q <= (SAMPLE_BITS - 1)'(at_most(threshold, 16'(2 ** (SAMPLE_BITS - 1) - 1)));
    end
    if (written) staged_o <= 1'b1;
    if (take_i) {first_q, full_q, staged_o} <= {last_o, 2'b00};
    if (rst_i) begin
      first_q <= 1'b1;
      {full_q, padding_q, staged_o, lane_q, word_q} <= '0;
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
  assign unused_padding = ^samples_q;
endmodule
