// The BCJR detector: one run over one position, a segment in each lane, STEP_CLOCKS a step.
//
// start_i begins a run, and done_o ends it; the other settings must be steady in between. The
// detector asks for what it needs and never waits:
//   get_o, entry_o = 2 * step + bit   priors_i answers PRIOR_CLOCKS later
//   step_o                            channel_i answers SAMPLE_CLOCKS later
//   put_o, llrs_o                     the outputs, one for each get_o with keep_o, in that order
// A segment starts from what its neighbours reached on the previous run of this page, or from zeros
// if fresh_i. The position's own neighbours give alpha_i to the first lane and beta_i to the last.
// Metrics are {state 3, 2, 1} less state 0 for alpha, and {state 1, 2, 3} less state 0 for beta.
module fx_detector
  import fx_pkg::*;
(
    input  logic                            clk_i,
    input  logic                            rst_i,
    input  logic                            start_i,
    output logic                            done_o,
    input  logic [           PAGE_BITS-1:0] page_i,
    input  logic                            fresh_i,
    input  logic [   2*(METRIC_BITS-1)-1:0] penalties_i,  // {slip of 2, slip of +-1}
    input  logic [           PATH_BITS-1:0] alpha_i,
    input  logic [           PATH_BITS-1:0] beta_i,
    output logic [PAGES-1:0][PATH_BITS-1:0] alphas_o,     // after each page's last symbol
    output logic [PAGES-1:0][PATH_BITS-1:0] betas_o,      // before its first
    output logic                            get_o,
    output logic                            keep_o,
    output logic [          ENTRY_BITS-1:0] entry_o,
    input  logic [    LANES*PRIOR_BITS-1:0] priors_i,
    output logic [           STEP_BITS-1:0] step_o,
    input  logic [LANES*2*CHANNEL_BITS-1:0] channel_i,    // {Q, I} of each lane
    output logic                            put_o,
    output logic [ LANES*DETECTOR_BITS-1:0] llrs_o
);
  localparam int DEPTH = STEPS + 2 * PAGES;  // a word for each step, then each page's two edges
  localparam int BITS = $clog2(DEPTH);
  localparam int LEAD = PRIOR_CLOCKS + 2;  // from a step's first get_o to its phase 0 in the lanes
  localparam logic [METRIC_BITS-1:0] OFF = METRIC_BITS'(-SPREAD);

  // Taps: the clocks from a step's phase 0 on which fx_trellis takes or gives something.
  localparam int TURN = 3;  // the phases of a step, in one direction
  localparam int FETCH = 1;  // u_paths is read
  localparam int SELECT = 2;  // its word is chosen, and so is the channel metric
  localparam int RECURSE = 3;  // both enter the recursion
  localparam int SLIPS = 4;  // the slips for the likelihood are chosen
  localparam int METRICS = 9;  // the likelihood comes out, and is stored
  localparam int STORE = METRICS - 1;  // these two set a register, a clock ahead
  localparam int PUT = LLR_CLOCKS - 1;
  localparam int BEFORE = SELECT + TURN;  // at SELECT, the turn before this one

  // A pass is an opening that loads the edge metrics, the steps, and a closing that saves them.
  logic opening_q, stepping_q, closing_q, backward_q, last_step;
  logic [2:0] phase_q;
  logic [STEP_BITS-1:0] step_q;
  logic [BITS-1:0] address;

  assign last_step = step_q == (backward_q ? '0 : STEP_BITS'(STEPS - 1));
  assign address = stepping_q ? BITS'(step_q) : BITS'(STEPS) + BITS'({page_i, backward_q});
  assign get_o = stepping_q && !phase_q[2];
  assign keep_o = backward_q;
  assign entry_o = ENTRY_BITS'({step_q, phase_q[1]});

  always_ff @(posedge clk_i) begin
    phase_q <= {phase_q[1:0], phase_q[2]};
    if (phase_q[2]) begin
      opening_q  <= closing_q && !backward_q;
      stepping_q <= opening_q || stepping_q && !last_step;
      closing_q  <= stepping_q && last_step;
      if (closing_q) backward_q <= 1'b1;
      if (stepping_q && !last_step) step_q <= backward_q ? step_q - 1'b1 : step_q + 1'b1;
    end
    if (start_i) {opening_q, backward_q, step_q, phase_q} <= {2'b10, STEP_BITS'(0), 3'b001};
    if (rst_i) {opening_q, stepping_q, closing_q} <= '0;
  end

  // Going forward, a step adds the channel metric of the step before it.
  logic [STEP_BITS-1:0] own_step, previous_step;

  fx_delay #(.WIDTH(STEP_BITS), .CLOCKS(LEAD + RECURSE - SAMPLE_CLOCKS)) u_own_step (
      .clk_i, .rst_i(1'b0), .data_i(step_q), .data_o(own_step)
  );
  fx_delay #(.WIDTH(STEP_BITS), .CLOCKS(TURN)) u_previous_step (
      .clk_i, .rst_i(1'b0), .data_i(own_step), .data_o(previous_step)
  );

  // Bit n of these is the sequencer as the lanes need it on their clock n, and
  // phase[n % TURN] is high on that clock.
  logic [BEFORE:0] opening;
  logic [PUT:0] stepping, closing, backward;
  logic [BEFORE:1] opening_line_q;
  logic [PUT:1] stepping_line_q, closing_line_q, backward_line_q;
  logic [2:0] phase;
  logic [BITS-1:0] read_address, write_address;

  fx_delay #(.WIDTH(7), .CLOCKS(LEAD)) u_lead (
      .clk_i,
      .rst_i,
      .data_i({opening_q, stepping_q, closing_q, backward_q, phase_q}),
      .data_o({opening[0], stepping[0], closing[0], backward[0], phase})
  );
  fx_delay #(.WIDTH(BITS), .CLOCKS(LEAD + FETCH)) u_read_address (
      .clk_i, .rst_i(1'b0), .data_i(address), .data_o(read_address)
  );
  fx_delay #(.WIDTH(BITS), .CLOCKS(METRICS - FETCH)) u_write_address (
      .clk_i, .rst_i(1'b0), .data_i(read_address), .data_o(write_address)
  );

  assign {opening[BEFORE:1], stepping[PUT:1]} = {opening_line_q, stepping_line_q};
  assign {closing[PUT:1], backward[PUT:1]} = {closing_line_q, backward_line_q};
  assign step_o = backward[0] ? own_step : previous_step;

  logic take_slips, no_channel, take_stored, store_q;
  logic [2*METRIC_BITS-1:0] slips_q;
  logic [METRIC_BITS-1:0] slip1, slip2;

  assign slip1 = -METRIC_BITS'(penalties_i[0+:METRIC_BITS-1]);
  assign slip2 = -METRIC_BITS'(penalties_i[METRIC_BITS-1+:METRIC_BITS-1]);
  assign take_slips = phase[TURN-1] || phase[SLIPS%TURN] && (!backward[SLIPS] || closing[SLIPS]);
  assign no_channel = backward[SELECT] ? closing[SELECT] : opening[BEFORE];
  assign take_stored = phase[RECURSE%TURN] || phase[SELECT] && opening[SELECT];

  // With all slips off, the likelihood of a closing is its own state.
  always_ff @(posedge clk_i) begin
    {opening_line_q, stepping_line_q} <= {opening[BEFORE-1:0], stepping[PUT-1:0]};
    {closing_line_q, backward_line_q} <= {closing[PUT-1:0], backward[PUT-1:0]};
    slips_q <= phase[SLIPS%TURN] && closing[SLIPS] ? {OFF, OFF} : {slip2, slip1};
    store_q <= phase[STORE%TURN] && (closing[STORE] || stepping[STORE] && !backward[STORE]);
    put_o <= !phase[(PUT+2)%TURN] && stepping[PUT] && backward[PUT];  // two bits in three clocks
    done_o <= phase[PUT%TURN] && closing[PUT] && backward[PUT];
    if (rst_i) {opening_line_q, stepping_line_q, closing_line_q, put_o, done_o} <= '0;
  end

  logic [LANES-1:0][PATH_BITS-1:0] metrics, own, from_before, from_after, stored_q;

  fx_ram #(.WIDTH(LANES * PATH_BITS), .DEPTH(DEPTH)) u_paths (
      .clk_i,
      .write_i(store_q),
      .write_address_i(write_address),
      .data_i(metrics),
      .read_i(1'b1),
      .read_address_i(read_address),
      .data_o(own)
  );

  logic [PATH_BITS-1:0] unused_alpha, unused_beta;
  logic [LANES*PATH_BITS-1:0] reached;

  assign reached = fresh_i ? $bits(own)'(0) : own;
  assign {unused_alpha, from_before} = {reached, alpha_i};
  assign {from_after, unused_beta} = {beta_i, reached};

  always_ff @(posedge clk_i) begin
    stored_q <= !opening[SELECT] ? own : backward[SELECT] ? from_after : from_before;
  end

  for (genvar page = 0; page < PAGES; page++) begin : g_page
    always_ff @(posedge clk_i) begin
      if (store_q && closing[METRICS] && page_i == PAGE_BITS'(page)) begin
        if (backward[METRICS]) betas_o[page] <= metrics[0];
        else alphas_o[page] <= metrics[LANES-1];
      end
    end
  end

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    fx_trellis u_trellis (
        .clk_i,
        .phase_i({phase[0], phase[TURN-1]}),
        .prior_i(priors_i[z*PRIOR_BITS+:PRIOR_BITS]),
        .take_slips_i(take_slips),
        .slips_i(slips_q),
        .channel_i(channel_i[z*2*CHANNEL_BITS+:2*CHANNEL_BITS]),
        .no_channel_i(no_channel),
        .backward_i(backward[SELECT]),
        .take_stored_i(take_stored),
        .stored_i(stored_q[z]),
        .opening_i(phase[RECURSE%TURN] && opening[RECURSE]),
        .metrics_o(metrics[z]),
        .llr_o(llrs_o[z*DETECTOR_BITS+:DETECTOR_BITS])
    );
  end

  if (STEP_CLOCKS != 2 * TURN) begin : a_step_must_be_two_turns
    fx_refuse refused ();
  end

`ifndef SYNTHESIS
  logic [PAGE_BITS+$bits(penalties_i)+2*PATH_BITS:0] settings, settings_q;
  int left_q;  // clocks of the run

  assign settings = {page_i, fresh_i, penalties_i, alpha_i, beta_i};
  always_ff @(posedge clk_i) begin
    settings_q <= settings;
    if (left_q != 0) left_q <= left_q - 1;
    if (start_i) left_q <= STEP_CLOCKS * STEPS + DETECT_CLOCKS;
    if (rst_i) left_q <= 0;
  end

  fx_assert starts_only_when_idle (.clk_i, .rst_i, .holds_i(!start_i || left_q == 0));
  fx_assert ends_on_time (.clk_i, .rst_i, .holds_i(done_o == (left_q == 1)));
  fx_assert settings_are_steady (.clk_i, .rst_i, .holds_i(left_q == 0 || settings === settings_q));
`endif
endmodule
