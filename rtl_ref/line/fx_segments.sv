// The detector of one column group of a position: LANES segments, a column of each a clock.
//
// The controls of a column come on clock 0, its priors on clock 2, and its output is in detected_o
// on clock 6. The suffix of a signal counts those clocks, and only while it is enabled.
module fx_segments
  import fx_pkg::*;
(
    input  logic                           clk_i,
    input  logic                           rst_i,
    input  logic                           enable_i,  // a clock ahead
    // Sample k + 1 is that of step k, and sample 0 the one before the segment.
    input  logic                           load_i,
    input  logic [          STEP_BITS-1:0] load_address_i,
    input  logic [2*LANES*SAMPLE_BITS-1:0] samples_i,     // {Q, I}, each lane {negative, size}
    input  logic [        METRIC_BITS-2:0] margin_i,      // steady while the position is here
    input  logic                           begin_i,       // a pass's first clock, or the last's end
    input  logic                           backward_i,    // steady over a pass
    input  logic                           fresh_i,       // likewise: it is the position's first
    input  logic                           stepping_i,    // the first clock of a step
    input  logic [          STEP_BITS-1:0] step_i,
    input  logic                           filler_i,
    input  logic [          TURN_BITS-1:0] turn_i,
    input  logic [   LANES*TOTAL_BITS-1:0] priors_i,
    output logic [LANES*DETECTOR_BITS-1:0] detected_o,
    // On clocks 3 and 4 of a pass: see fx_recursion.
    input  logic [  LANES*METRIC_BITS-1:0] earlier_i,     // kept_o of the segments sent before
    input  logic [  LANES*METRIC_BITS-1:0] later_i,       // and after
    output logic [        METRIC_BITS-1:0] reached_o,     // of the last lane
    output logic [  LANES*METRIC_BITS-1:0] kept_o
);
  localparam int LLR_BITS = DIFFERENTIAL ? METRIC_BITS : SAMPLE_BITS;

  logic enable_q;
  always_ff @(posedge clk_i) enable_q <= enable_i;

  if (DETECTOR_DELAY != 8) begin : the_detector_delay_must_be_8
    fx_refuse refused ();
  end

  logic [3:1] begin_q;
  logic [5:1] stepping_q;
  logic [STEP_BITS-1:0] step_4, address;
  logic [TURN_BITS-1:0] turn_2, turn_6;
  logic backward_4, filler_2;
  logic [LANES*SAMPLE_BITS-1:0] sample_x, sample_y;
  logic [LANES*LLR_BITS-1:0] llrs_6;

  always_ff @(posedge clk_i) begin
    if (enable_q) {begin_q, stepping_q} <= {begin_q[2:1], begin_i, stepping_q[4:1], stepping_i};
    if (rst_i) {begin_q, stepping_q} <= '0;
  end
  fx_stages #(.WIDTH(1 + TURN_BITS), .CLOCKS(2)) u_2 (
      .clk_i, .rst_i(1'b0), .enable_i(enable_q),
      .data_i({filler_i, turn_i}), .data_o({filler_2, turn_2})
  );
  fx_stages #(.WIDTH(1 + STEP_BITS), .CLOCKS(4)) u_4 (
      .clk_i, .rst_i(1'b0), .enable_i(enable_q),
      .data_i({backward_i, step_i}), .data_o({backward_4, step_4})
  );
  fx_stages #(.WIDTH(TURN_BITS), .CLOCKS(4)) u_6 (
      .clk_i, .rst_i(1'b0), .enable_i(enable_q), .data_i(turn_2), .data_o(turn_6)
  );

  // A pass starts from the sample at which the pass before ends.
  assign address = stepping_q[4] ? step_4 + STEP_BITS'(!(DIFFERENTIAL && backward_4))
                 : backward_i ? STEP_BITS'(STEPS) : '0;

  fx_ram #(.WIDTH(2 * LANES * SAMPLE_BITS), .DEPTH(STEPS + 1)) u_samples (
      .clk_i,
      .write_i(load_i),
      .write_address_i(load_address_i),
      .data_i(samples_i),
      .read_i(enable_q && (stepping_q[4] || begin_q[2])),
      .read_address_i(address),
      .data_o({sample_y, sample_x})
  );

  if (DIFFERENTIAL) begin : g_trellis
    localparam int PRIOR_LIMIT = 2 ** (PRIOR_BITS - 1) - 1;
    logic [LANES*METRIC_BITS-1:0] clipped, turned, priors_3, capped, llrs_5, llrs_q, reached;
    logic [METRIC_BITS-2:0] margin_q;
    logic last_5, fresh_5, y_q, start_q, advance_q;

    fx_stages #(.CLOCKS(1)) u_last (
        .clk_i, .rst_i(1'b0), .enable_i(enable_q),
        .data_i(step_4 == (backward_4 ? '0 : STEP_BITS'(STEPS - 1))), .data_o(last_5)
    );
    fx_stages #(.CLOCKS(5)) u_fresh (
        .clk_i, .rst_i(1'b0), .enable_i(enable_q), .data_i(fresh_i), .data_o(fresh_5)
    );
    fx_to_size #(
        .COUNT(LANES), .IN_BITS(TOTAL_BITS), .OUT_BITS(METRIC_BITS), .LIMIT(PRIOR_LIMIT)
    ) u_clip (
        .values_i(priors_i), .words_o(clipped)
    );
    fx_turn #(.BITS(METRIC_BITS)) u_interleave (.turn_i(turn_2), .data_i(clipped), .data_o(turned));
    fx_cap #(.LANES(LANES), .IN_BITS(METRIC_BITS), .OUT_BITS(METRIC_BITS)) u_slips (
        .most_i(margin_q), .words_i(priors_3), .words_o(capped)
    );

    always_ff @(posedge clk_i) begin
      margin_q <= margin_i;
      if (enable_q) begin
        priors_3 <= LIFT % 2 == 1 && filler_2 ? {LANES{METRIC_BITS'(PRIOR_LIMIT)}} : turned;
        llrs_q <= llrs_5;
        y_q <= !begin_q[2] && !y_q;
        start_q <= begin_q[2] || begin_q[3];
        advance_q <= stepping_q[5] && !last_5 || begin_q[3];
      end
    end

    fx_recursion u_recursion (
        .clk_i, .enable_i(enable_q), .kept_o,
        .forget_i(load_i),
        .priors_i(capped),
        .fetch_i(stepping_q[4]),
        .step_i(step_4),
        .y_i(y_q),
        .advance_i(advance_q),
        .sample_x_i(sample_x),
        .sample_y_i(sample_y),
        .fresh_i(fresh_5),
        .llrs_o(llrs_5),
        .start_i(start_q),
        .keep_i(!fresh_i),
        .neighbours_i(backward_i ? later_i : earlier_i),
        .reached_o(reached)
    );
    fx_cap #(.LANES(LANES), .IN_BITS(METRIC_BITS), .OUT_BITS(METRIC_BITS)) u_output (
        .most_i(margin_q), .words_i(llrs_q), .words_o(llrs_6)
    );
    assign reached_o = reached[(LANES-1)*METRIC_BITS+:METRIC_BITS];

    logic unused_lanes;
    assign unused_lanes = ^reached;
  end else begin : g_coherent
    logic backward_5, unused;

    always_ff @(posedge clk_i) begin
      if (enable_q) begin
        backward_5 <= backward_4;
        llrs_6 <= stepping_q[5] == backward_5 ? sample_y : sample_x;
      end
    end
    assign {reached_o, kept_o} = '0;
    assign unused = ^{margin_i, fresh_i, filler_2, priors_i, earlier_i, later_i, begin_q[3]};
  end

  localparam int LIMIT = 2 ** (DETECTOR_BITS - 1) - 1;

  function automatic logic [LANES*DETECTOR_BITS-1:0] outputs(input logic [LANES*LLR_BITS-1:0] llrs);
    logic [LLR_BITS+7:0] scaled;
    logic [DETECTOR_BITS-1:0] size;
    /* verilator unroll_disable */
    for (int z = 0; z < LANES; z++) begin
      scaled = (LLR_BITS + 8)'(llrs[z*LLR_BITS+:LLR_BITS-1]);
      if (DETECTOR_SCALE < 256) scaled = (scaled * (LLR_BITS + 8)'(DETECTOR_SCALE) + 128) >> 8;
      size = 32'(scaled) > LIMIT ? DETECTOR_BITS'(LIMIT) : DETECTOR_BITS'(scaled);
      outputs[z*DETECTOR_BITS+:DETECTOR_BITS] = llrs[(z+1)*LLR_BITS-1] ? -size : size;
    end
  endfunction

  fx_turn #(.BITS(DETECTOR_BITS), .BACK(1'b1)) u_deinterleave (
      .turn_i(turn_6), .data_i(outputs(llrs_6)), .data_o(detected_o)
  );
endmodule
