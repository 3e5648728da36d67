// The life of one slot: free, in the window for window + MEMORY stops, done, read out, free again.
//
// Each slot keeps its frame's settings and counts its own passes and stops, so frames with
// different settings can share the ring. A frame that has not ended slides only when a position
// enters, and is frozen until then. Everything changes on a clock with turn_i, between two passes.
module fx_stay
  import fx_pkg::*;
(
    input  logic                   clk_i,
    input  logic                   rst_i,
    input  logic                   turn_i,
    input  logic                   admit_i,     // some slot takes the open frame's next position
    input  logic                   close_i,     // and that is the frame's last check position
    input  logic                   enter_i,     // this slot does, with:
    input  logic                   present_i,   //   it has variables; else it only closes the chain
    input  logic                   follows_i,   //   they are not the frame's first
    input  logic                   last_i,      //   they are its last
    input  logic                   backward_i,  //   the direction of its first pass
    input  logic [  SLOT_BITS-1:0] window_i,
    input  logic [ FIELD_BITS-1:0] iterations_i,
    input  logic [METRIC_BITS-2:0] margin_i,
    output logic                   starts_o,    // it runs in the pass after this turn
    output logic                   mid_stop_o,  // the open frame cannot slide at the next turn
    output logic                   stays_o,     // it is still in the window after the next slide
    output logic                   vacant_o,    // its samples may be replaced
    output logic                   free_o,
    output logic                   done_o,      // all its results have landed
    input  logic                   swept_i,     // the last clock of its read-out
    output logic                   filled_o,    // it has, or had, variables
    output logic                   last_o,
    // To fx_slot.
    output logic                   enable_o,
    output logic                   begin_o,
    output logic                   backward_o,
    output logic                   fresh_o,
    output logic                   present_o,
    output logic                   follows_o,
    output logic [       MEMORY:0] checked_o,
    output logic [METRIC_BITS-2:0] margin_o
);
  logic active_q, running_q, landing_q, ended_q, follows_q, last_pass_q, oldest_q;
  logic again, slide, leave, settled;
  logic [SLOT_BITS-1:0] window_q, age_q;
  logic [FIELD_BITS-1:0] iterations_q, pass_q;

  assign again = turn_i && active_q && !last_pass_q;
  assign slide = turn_i && active_q && last_pass_q && (ended_q || admit_i);
  assign leave = slide && oldest_q;
  assign starts_o = enter_i || again || slide && !oldest_q;
  assign mid_stop_o = active_q && !ended_q && !last_pass_q;
  assign stays_o = active_q && !(last_pass_q && oldest_q);
  assign vacant_o = !active_q && !landing_q;

  // Outside the window the slot runs freely, which lands its last results and then its zeros.
  assign enable_o = running_q || !active_q;
  assign present_o = active_q && filled_o;
  assign follows_o = present_o && follows_q;
  for (genvar d = 0; d <= MEMORY; d++) begin : g_delay
    logic [SLOT_BITS:0] age;  // of those checks; it wraps to a large number until they enter
    assign age = {1'b0, age_q} - (SLOT_BITS + 1)'(d);
    assign checked_o[d] = present_o && age < {1'b0, window_q};
  end

  fx_delay #(.CLOCKS(LANDING_CLOCKS)) u_landing (
      .clk_i, .rst_i, .data_i(leave || swept_i), .data_o(settled)
  );

  always_ff @(posedge clk_i) begin
    last_pass_q <= pass_q >= iterations_q;
    oldest_q <= age_q == window_q + SLOT_BITS'(MEMORY) - 1'b1;
    begin_o <= enter_i || again || slide;
    if (turn_i) running_q <= starts_o;
    if (again || slide) {backward_o, fresh_o} <= {!backward_o, 1'b0};
    if (again) pass_q <= pass_q + 1'b1;
    if (slide) {pass_q, age_q} <= {FIELD_BITS'(1), age_q + 1'b1};
    if (leave) {active_q, landing_q} <= 2'b01;
    if (settled) {landing_q, done_o, free_o} <= {1'b0, landing_q, !landing_q};
    if (swept_i) done_o <= 1'b0;
    if (enter_i) begin
      {active_q, free_o, ended_q, fresh_o} <= 4'b1001;
      {pass_q, age_q} <= {FIELD_BITS'(1), SLOT_BITS'(0)};
      {filled_o, follows_q, last_o, backward_o} <= {present_i, follows_i, last_i, backward_i};
      {window_q, iterations_q, margin_o} <= {window_i, iterations_i, margin_i};
    end
    if (close_i) ended_q <= 1'b1;
    if (rst_i) begin  // as if it had just closed a chain, so that a read-out clears it
      done_o <= 1'b1;
      {active_q, landing_q, free_o, filled_o, begin_o} <= '0;
    end
  end

`ifndef SYNTHESIS
  fx_assert entered_only_when_free (.clk_i, .rst_i, .holds_i(!enter_i || free_o && turn_i));
  fx_assert swept_only_when_done (.clk_i, .rst_i, .holds_i(!swept_i || done_o));
`endif
endmodule
