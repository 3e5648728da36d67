// One position of the ring: its variables, its detectors and its checks. All slots are alike.
//
// The controls come from fx_ring, the words of its tables two clocks after them, and the work
// starts one clock later still. So the signals that reach thousands of flip-flops all leave
// registers here.
module fx_slot
  import fx_pkg::*;
(
    input  logic                                  clk_i,
    input  logic                                  rst_i,
    input  logic [                CLOCK_BITS-1:0] clock_i,       // of the pass
    input  logic                                  enable_i,      // low freezes the whole slot
    input  logic                                  begin_i,
    input  logic                                  backward_i,
    input  logic                                  fresh_i,
    input  logic                                  present_i,     // a position, and in the window
    input  logic                                  follows_i,     // the slot before has its frame
    input  logic [                      MEMORY:0] checked_i,     // by the checks so many slots on
    input  logic [               METRIC_BITS-2:0] margin_i,
    input  logic [           WIRES*COPY_BITS-1:0] wire_copies_i,
    input  logic [         2*GROUPS*TAP_BITS-1:0] taps_i,
    input  logic                                  load_i,
    input  logic [                 STEP_BITS-1:0] load_address_i,
    input  logic [GROUPS*2*LANES*SAMPLE_BITS-1:0] samples_i,
    // Reads a copy of each group and clears it. Its total is the sum of the two answers.
    input  logic                                  read_i,
    input  logic [                 COPY_BITS-1:0] read_copy_i,
    output logic [GROUPS*LANES*DETECTOR_BITS-1:0] detected_o,    // 4 clocks later
    output logic [   GROUPS*LANES*TOTAL_BITS-1:0] priors_o,      // 5 clocks later
    // The wires, at this slot's variables and at its checks.
    output logic [  WIRES*LANES*MESSAGE_BITS-1:0] sizes_o,
    input  logic [  WIRES*LANES*MESSAGE_BITS-1:0] messages_i,
    input  logic [  WIRES*LANES*MESSAGE_BITS-1:0] sizes_i,
    output logic [  WIRES*LANES*MESSAGE_BITS-1:0] messages_o,
    // The trellis runs on from the slot before, and into the slot after.
    input  logic [             2*METRIC_BITS-1:0] alpha_i,       // {y, x}
    output logic [             2*METRIC_BITS-1:0] alpha_o,
    input  logic [               METRIC_BITS-1:0] beta_i,        // x, then y
    output logic [               METRIC_BITS-1:0] beta_o
);
  localparam int METRICS = LANES * METRIC_BITS;
  localparam int DETECTED = LANES * DETECTOR_BITS;

  logic [CLOCK_BITS-1:0] clock;
  logic [COPY_BITS-1:0] read_copy;
  logic [MEMORY:0] checked;
  logic frozen, begins, backward, fresh, present, follows, read, in_segment, filler;

  fx_delay #(.WIDTH(8 + MEMORY + CLOCK_BITS + COPY_BITS), .CLOCKS(2)) u_controls (
      .clk_i,
      .rst_i,
      .data_i({!enable_i, begin_i, backward_i, fresh_i, present_i, follows_i, read_i, checked_i,
               clock_i, read_copy_i}),
      .data_o({frozen, begins, backward, fresh, present, follows, read, checked, clock, read_copy})
  );

  assign in_segment = present && 32'(clock) < 2 * STEPS;
  assign filler = LIFT % 2 == 1 && clock == (backward ? '0 : CLOCK_BITS'(LIFT));

  logic enable_q, begin_q, backward_q, fresh_q, follows_q;
  logic clear_q, detecting_q, stepping_q, filler_q;
  logic [STEP_BITS-1:0] step_q;
  logic [WIRES-1:0] checking_q;
  logic [WIRES*COPY_BITS-1:0] wire_copies_q;
  logic [GROUPS*COPY_BITS-1:0] detector_copies_q;
  logic [GROUPS*TURN_BITS-1:0] turns_q;
  logic [GROUPS*TAP_BITS-1:0] taps;

  assign taps = backward ? taps_i[GROUPS*TAP_BITS+:GROUPS*TAP_BITS] : taps_i[0+:GROUPS*TAP_BITS];

  always_ff @(posedge clk_i) begin
    {enable_q, begin_q, backward_q, fresh_q} <= {!frozen, begins, backward, fresh};
    {follows_q, clear_q, filler_q} <= {follows, read, filler};
    {detecting_q, stepping_q} <= {in_segment && !filler, in_segment && !clock[0]};
    step_q <= backward ? STEP_BITS'(STEPS - 1) - STEP_BITS'(clock >> 1) : STEP_BITS'(clock >> 1);
    wire_copies_q <= read ? {WIRES{read_copy}} : wire_copies_i;
    for (int e = 0; e < WIRES; e++) begin
      checking_q[e] <= checked[WIRE_DELAYS[e*NUMBER_BITS+:NUMBER_BITS]] && 32'(clock) < LIFT;
    end
    for (int g = 0; g < GROUPS; g++) begin
      detector_copies_q[g*COPY_BITS+:COPY_BITS] <=
          read ? read_copy : taps[g*TAP_BITS+TURN_BITS+:COPY_BITS];
      turns_q[g*TURN_BITS+:TURN_BITS] <= taps[g*TAP_BITS+:TURN_BITS];
    end
    if (rst_i) {begin_q, clear_q, detecting_q, stepping_q, checking_q} <= '0;
  end

  logic [GROUPS*DETECTED-1:0] detected;

  fx_groups u_groups (
      .clk_i, .rst_i, .messages_i, .priors_o, .detected_o,
      .enable_i(!frozen),
      .clear_i(clear_q),
      .checking_i(checking_q),
      .wire_copies_i(wire_copies_q),
      .to_checks_o(sizes_o),
      .detecting_i(detecting_q),
      .detector_copies_i(detector_copies_q),
      .detected_i(detected)
  );
  fx_rows u_rows (.clk_i, .enable_i(!frozen), .sizes_i, .messages_o);

  // In the order sent, a lane has its groups in turn. Segments trade metrics on clocks 3 and 4.
  logic [4:1] starts_q;
  logic [GROUPS*METRICS-1:0] kept, earlier, later;
  logic [GROUPS*METRIC_BITS-1:0] reached;
  logic [METRICS-1:0] lane_before, lane_after;
  logic [METRIC_BITS-1:0] alpha, last_reached;

  assign alpha = follows_q ? METRIC_BITS'(starts_q[4] ? alpha_i >> METRIC_BITS : alpha_i) : '0;
  assign beta_o = follows_q ? kept[0+:METRIC_BITS] : '0;
  assign lane_before = METRICS'({kept[(GROUPS-1)*METRICS+:METRICS], alpha});
  assign lane_after = METRICS'({beta_i, kept[0+:METRICS]} >> METRIC_BITS);
  assign earlier = (GROUPS * METRICS)'({kept, lane_before});
  assign later = (GROUPS * METRICS)'({lane_after, kept} >> METRICS);
  assign last_reached = reached[(GROUPS-1)*METRIC_BITS+:METRIC_BITS];

  // The next position still starts from this one's last forward pass when this one has left.
  always_ff @(posedge clk_i) begin
    if (enable_q) begin
      starts_q <= {starts_q[3:1], begin_q};
      if (|starts_q[4:3] && backward_q) begin
        alpha_o <= {last_reached, alpha_o[METRIC_BITS+:METRIC_BITS]};
      end
      if (fresh_q) alpha_o <= '0;
    end
  end

  for (genvar g = 0; g < GROUPS; g++) begin : g_group
    fx_segments u_segments (
        .clk_i, .rst_i, .load_i, .load_address_i, .margin_i,
        .enable_i(!frozen),
        .samples_i(samples_i[g*2*LANES*SAMPLE_BITS+:2*LANES*SAMPLE_BITS]),
        .begin_i(begin_q),
        .backward_i(backward_q),
        .fresh_i(fresh_q),
        .stepping_i(stepping_q),
        .step_i(step_q),
        .filler_i(filler_q),
        .turn_i(turns_q[g*TURN_BITS+:TURN_BITS]),
        .priors_i(priors_o[g*LANES*TOTAL_BITS+:LANES*TOTAL_BITS]),
        .detected_o(detected[g*DETECTED+:DETECTED]),
        .earlier_i(earlier[g*METRICS+:METRICS]),
        .later_i(later[g*METRICS+:METRICS]),
        .reached_o(reached[g*METRIC_BITS+:METRIC_BITS]),
        .kept_o(kept[g*METRICS+:METRICS])
    );
  end

  logic unused_groups;
  assign unused_groups = ^reached;

`ifndef SYNTHESIS
  fx_assert read_only_outside_the_window (
      .clk_i, .rst_i, .holds_i(!read_i || enable_i && !present_i)
  );
  fx_assert loaded_only_outside_the_window (.clk_i, .rst_i, .holds_i(!(load_i && present)));
`endif
endmodule
