// Takes one position from the input stream, and turns it from the order sent into segments side by
// side. Once the position is whole and vacant_i is high, it is copied out, a step a clock; the
// stream waits for that. loaded_o marks the copy's end, and comes with the frame's clamped
// settings. A tlast before the end of a position ends the frame, and the missing samples are zeros.
module fx_input
  import fx_pkg::*;
(
    input  logic                                  clk_i,
    input  logic                                  rst_i,
    input  logic [              IN_DATA_BITS-1:0] s_axis_tdata,
    input  logic [                 USER_BITS-1:0] s_axis_tuser,
    input  logic                                  s_axis_tlast,
    input  logic                                  s_axis_tvalid,
    output logic                                  s_axis_tready,
    input  logic                                  opened_i,       // low during a reset and after it
    input  logic                                  vacant_i,
    output logic                                  load_o,
    output logic [                 STEP_BITS-1:0] load_address_o,
    output logic [GROUPS*2*LANES*SAMPLE_BITS-1:0] samples_o,      // see fx_segments
    output logic                                  loaded_o,       // a clock before the last load_o
    output logic                                  last_o,         // the position ends its frame
    output logic [                 SLOT_BITS-1:0] window_o,
    output logic [                FIELD_BITS-1:0] iterations_o,
    output logic [               METRIC_BITS-2:0] margin_o
);
  localparam int SYMBOL = 2 * SAMPLE_BITS;
  localparam int BEAT = IN_SYMBOLS * SYMBOL;
  localparam int SYMBOLS = LANES * GROUPS * STEPS;
  localparam int BEATS = SYMBOLS / IN_SYMBOLS;
  localparam int BEAT_BITS = BEATS > 1 ? $clog2(BEATS) : 1;

  if (BEATS * IN_SYMBOLS != SYMBOLS) begin : a_position_must_be_whole_beats
    fx_refuse refused ();
  end

  logic [31:0] window, penalty;
  logic [FIELD_BITS-1:0] iterations;

  assign window = 32'(s_axis_tuser[WINDOW_LSB+:FIELD_BITS]);
  assign iterations = s_axis_tuser[ITERATIONS_LSB+:FIELD_BITS];
  assign penalty = 32'(s_axis_tuser[PENALTY1_LSB+:FIELD_BITS]);

  logic first_q, full_q, padding_q, copying_q, write_q, beat, position_ends;
  logic [BEAT_BITS-1:0] beat_q, written_q;
  logic [STEP_BITS-1:0] step_q;
  logic [SYMBOL-1:0] before_q;
  logic [BEAT-1:0] symbols, symbols_q;
  logic [SYMBOLS*SYMBOL-1:0] position_q;

  assign s_axis_tready = opened_i && !full_q && !padding_q;
  assign beat = s_axis_tvalid && s_axis_tready || padding_q;
  assign position_ends = beat_q == BEAT_BITS'(BEATS - 1);
  assign loaded_o = copying_q && step_q == STEP_BITS'(STEPS);

  fx_to_size #(.COUNT(2 * IN_SYMBOLS), .IN_BITS(SAMPLE_BITS), .OUT_BITS(SAMPLE_BITS)) u_samples (
      .values_i(s_axis_tdata[BEAT-1:0]), .words_o(symbols)
  );

  always_ff @(posedge clk_i) begin
    {write_q, written_q} <= {beat, beat_q};
    symbols_q <= padding_q ? '0 : symbols;
    if (beat) begin
      beat_q <= position_ends ? '0 : beat_q + 1'b1;
      {first_q, full_q} <= {1'b0, position_ends};
      padding_q <= (padding_q || s_axis_tlast) && !position_ends;
      last_o <= padding_q || s_axis_tlast;
    end
    if (first_q) begin
      window_o <= SLOT_BITS'(window == 0 ? 1 : window > MAX_WINDOW ? MAX_WINDOW : window);
      iterations_o <= iterations == '0 ? FIELD_BITS'(1) : iterations;
      margin_o <= (METRIC_BITS - 1)'(penalty > MAX_MARGIN ? MAX_MARGIN : penalty);
    end
    step_q <= copying_q && !loaded_o ? step_q + 1'b1 : '0;
    {load_o, load_address_o} <= {copying_q, step_q};
    if (full_q && vacant_i) copying_q <= 1'b1;
    if (loaded_o) begin
      {first_q, full_q, copying_q} <= {last_o, 2'b00};
      before_q <= last_o ? '0 : position_q[(SYMBOLS-1)*SYMBOL+:SYMBOL];
    end
    if (rst_i) begin
      first_q <= 1'b1;
      {full_q, padding_q, copying_q, load_o, beat_q, before_q} <= '0;
    end
  end

  for (genvar b = 0; b < BEATS; b++) begin : g_beat
    always_ff @(posedge clk_i) begin
      if (write_q && written_q == BEAT_BITS'(b)) position_q[b*BEAT+:BEAT] <= symbols_q;
    end
  end

  // Sample k of each segment, where sample 0 is the last of the segment before.
  function automatic logic [GROUPS*LANES*SYMBOL-1:0] samples_at(
      input logic [(SYMBOLS+1)*SYMBOL-1:0] sent, input logic [STEP_BITS-1:0] k);
    logic [(STEPS+1)*SYMBOL-1:0] segment;
    logic [SYMBOL-1:0] symbol;
    /* verilator unroll_disable */
    for (int z = 0; z < LANES; z++) begin
      for (int g = 0; g < GROUPS; g++) begin
        segment = sent[(z*GROUPS+g)*STEPS*SYMBOL+:(STEPS+1)*SYMBOL];
        symbol = segment[k*SYMBOL+:SYMBOL];
        samples_at[(2*g*LANES+z)*SAMPLE_BITS+:SAMPLE_BITS] = symbol[0+:SAMPLE_BITS];
        samples_at[((2*g+1)*LANES+z)*SAMPLE_BITS+:SAMPLE_BITS] = symbol[SAMPLE_BITS+:SAMPLE_BITS];
      end
    end
  endfunction

  always_ff @(posedge clk_i) if (copying_q) samples_o <= samples_at({position_q, before_q}, step_q);

  logic unused_fields;
  assign unused_fields = ^{s_axis_tdata, s_axis_tuser};
endmodule
