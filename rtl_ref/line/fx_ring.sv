// The ring's controller: the clock of the pass, its tables, and which slot the next position
// enters.
//
// The clock rests on a pass's last value while no slot has work. After a frame's last position,
// MEMORY slots with no variables enter for the checks that close its chain; the next frame follows
// at once. Ports with a bit or a word for each slot are those of fx_stay.
module fx_ring
  import fx_pkg::*;
(
    input  logic                             clk_i,
    input  logic                             rst_i,
    output logic                             opened_o,      // the first slot is clear after reset
    output logic                             vacant_o,      // head_o may be loaded
    output logic [                SLOTS-1:0] head_o,        // one-hot
    input  logic                             loaded_i,      // it has been, with:
    input  logic                             last_i,
    input  logic [            SLOT_BITS-1:0] window_i,
    input  logic [           FIELD_BITS-1:0] iterations_i,
    input  logic [          METRIC_BITS-2:0] margin_i,
    output logic [           CLOCK_BITS-1:0] clock_o,
    output logic [      WIRES*COPY_BITS-1:0] wire_copies_o, // two clocks after clock_o
    output logic [    2*GROUPS*TAP_BITS-1:0] taps_o,        // likewise
    output logic [                SLOTS-1:0] enable_o,
    output logic [                SLOTS-1:0] begin_o,
    output logic [                SLOTS-1:0] backward_o,
    output logic [                SLOTS-1:0] fresh_o,
    output logic [                SLOTS-1:0] present_o,
    output logic [                SLOTS-1:0] follows_o,
    output logic [     SLOTS*(MEMORY+1)-1:0] checked_o,
    output logic [SLOTS*(METRIC_BITS-1)-1:0] margins_o,
    output logic [                SLOTS-1:0] done_o,
    output logic [                SLOTS-1:0] filled_o,
    output logic [                SLOTS-1:0] last_o,
    input  logic [                SLOTS-1:0] swept_i
);
  if (PASS_CLOCKS % 2 != 0 || PASS_CLOCKS < LANDING_CLOCKS || SLOTS <= MAX_WINDOW + MEMORY)
  begin : a_pass_must_be_even_and_cover_the_delays_and_a_slot_must_be_spare
    fx_refuse refused ();
  end

  logic turn_q, loaded_q, last_q, follows_q, backward_q, admit, close;
  logic [SLOT_BITS-1:0] window_q, closing_q;
  logic [FIELD_BITS-1:0] iterations_q;
  logic [METRIC_BITS-2:0] margin_q;
  logic [SLOTS-1:0] after_head, starts, mid_stop, stays, vacant, free;

  // The slot after the head must leave, since it starts its trellis from what the head still holds.
  assign after_head = {head_o[SLOTS-2:0], head_o[SLOTS-1]};
  assign admit = turn_q && (loaded_q || closing_q != '0) && mid_stop == '0 && |(head_o & free)
      && (after_head & stays) == '0;
  assign close = admit && (loaded_q ? last_q && MEMORY == 0 : closing_q == SLOT_BITS'(1));
  assign vacant_o = !loaded_q && closing_q == '0 && |(head_o & vacant);

  always_ff @(posedge clk_i) begin
    if (!turn_q) {turn_q, clock_o} <= {clock_o == CLOCK_BITS'(PASS_CLOCKS - 2), clock_o + 1'b1};
    else if (|starts) {turn_q, clock_o} <= '0;
    if (free[0]) opened_o <= 1'b1;
    if (loaded_i) begin
      {loaded_q, last_q} <= {1'b1, last_i};
      {window_q, iterations_q, margin_q} <= {window_i, iterations_i, margin_i};
    end
    if (admit) begin
      {head_o, loaded_q, follows_q} <= {after_head, 1'b0, !last_q};
      backward_q <= !last_q && backward_q ^ iterations_q[0];
      closing_q <= !loaded_q ? closing_q - 1'b1 : last_q ? SLOT_BITS'(MEMORY) : '0;
    end
    if (rst_i) begin
      {turn_q, clock_o, head_o} <= {1'b1, CLOCK_BITS'(PASS_CLOCKS - 1), SLOTS'(1)};
      {opened_o, loaded_q, follows_q, backward_q, closing_q} <= '0;
    end
  end

  fx_rom #(.WIDTH(WIRES * COPY_BITS), .DEPTH(PASS_CLOCKS), .CONTENT(WIRE_COPIES)) u_wires (
      .clk_i, .address_i(clock_o), .data_o(wire_copies_o)
  );
  fx_rom #(.WIDTH(2 * GROUPS * TAP_BITS), .DEPTH(PASS_CLOCKS), .CONTENT(TAPS)) u_taps (
      .clk_i, .address_i(clock_o), .data_o(taps_o)
  );

  for (genvar s = 0; s < SLOTS; s++) begin : g_slot
    fx_stay u_stay (
        .clk_i,
        .rst_i,
        .turn_i(turn_q),
        .admit_i(admit),
        .close_i(close),
        .enter_i(admit && head_o[s]),
        .present_i(loaded_q),
        .follows_i(follows_q),
        .last_i(last_q),
        .backward_i(backward_q),
        .window_i(window_q),
        .iterations_i(iterations_q),
        .margin_i(margin_q),
        .starts_o(starts[s]),
        .mid_stop_o(mid_stop[s]),
        .stays_o(stays[s]),
        .vacant_o(vacant[s]),
        .free_o(free[s]),
        .done_o(done_o[s]),
        .swept_i(swept_i[s]),
        .filled_o(filled_o[s]),
        .last_o(last_o[s]),
        .enable_o(enable_o[s]),
        .begin_o(begin_o[s]),
        .backward_o(backward_o[s]),
        .fresh_o(fresh_o[s]),
        .present_o(present_o[s]),
        .follows_o(follows_o[s]),
        .checked_o(checked_o[s*(MEMORY+1)+:MEMORY+1]),
        .margin_o(margins_o[s*(METRIC_BITS-1)+:METRIC_BITS-1])
    );
  end

`ifndef SYNTHESIS
  fx_assert loaded_only_when_vacant (.clk_i, .rst_i, .holds_i(!loaded_i || vacant_o));
`endif
endmodule
