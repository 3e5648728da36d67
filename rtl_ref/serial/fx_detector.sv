// The BCJR detector: one run over one position, a segment in each lane, 6 clocks a step.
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

  fx_delay #(.WIDTH(STEP_BITS), .CLOCKS(LEAD + 3 - SAMPLE_CLOCKS)) u_own_step (
      .clk_i, .rst_i(1'b0), .data_i(step_q), .data_o(own_step)
  );
  fx_delay #(.WIDTH(STEP_BITS), .CLOCKS(3)) u_previous_step (
      .clk_i, .rst_i(1'b0), .data_i(own_step), .data_o(previous_step)
  );

  // Bit n of these is the sequencer as the lanes need it on their clock n.
  logic [5:0] opening;
  logic [12:0] stepping, closing, backward;
  logic [5:1] opening_line_q;
  logic [12:1] stepping_line_q, closing_line_q, backward_line_q;
  logic [2:0] phase;
  logic [BITS-1:0] address_1, address_9;

  fx_delay #(.WIDTH(7), .CLOCKS(LEAD)) u_lead (
      .clk_i,
      .rst_i,
      .data_i({opening_q, stepping_q, closing_q, backward_q, phase_q}),
      .data_o({opening[0], stepping[0], closing[0], backward[0], phase})
  );
  fx_delay #(.WIDTH(BITS), .CLOCKS(LEAD + 1)) u_read_address (
      .clk_i, .rst_i(1'b0), .data_i(address), .data_o(address_1)
  );
  fx_delay #(.WIDTH(BITS), .CLOCKS(8)) u_write_address (
      .clk_i, .rst_i(1'b0), .data_i(address_1), .data_o(address_9)
  );

  assign {opening[5:1], stepping[12:1]} = {opening_line_q, stepping_line_q};
  assign {closing[12:1], backward[12:1]} = {closing_line_q, backward_line_q};
  assign step_o = backward[0] ? own_step : previous_step;

  logic take_slips, no_channel, take_stored, store_q;
  logic [2*METRIC_BITS-1:0] slips_q;
  logic [METRIC_BITS-1:0] slip1, slip2;

  assign slip1 = -METRIC_BITS'(penalties_i[0+:METRIC_BITS-1]);
  assign slip2 = -METRIC_BITS'(penalties_i[METRIC_BITS-1+:METRIC_BITS-1]);
  assign take_slips = phase[2] || phase[1] && (!backward[4] || closing[4]);
  assign no_channel = backward[2] ? closing[2] : opening[5];
  assign take_stored = phase[0] || phase[2] && opening[2];

  // With all slips off, the likelihood of a closing is its own state.
  always_ff @(posedge clk_i) begin
    {opening_line_q, stepping_line_q} <= {opening[4:0], stepping[11:0]};
    {closing_line_q, backward_line_q} <= {closing[11:0], backward[11:0]};
    slips_q <= phase[1] && closing[4] ? {OFF, OFF} : {slip2, slip1};
    store_q <= phase[2] && (closing[8] || stepping[8] && !backward[8]);
    put_o <= !phase[2] && stepping[12] && backward[12];
    done_o <= phase[0] && closing[12] && backward[12];
    if (rst_i) {opening_line_q, stepping_line_q, closing_line_q, put_o, done_o} <= '0;
  end

  logic [LANES-1:0][PATH_BITS-1:0] metrics, own, from_before, from_after, stored_q;

  fx_ram #(.WIDTH(LANES * PATH_BITS), .DEPTH(DEPTH)) u_paths (
      .clk_i,
      .write_i(store_q),
      .write_address_i(address_9),
      .data_i(metrics),
      .read_i(1'b1),
      .read_address_i(address_1),
      .data_o(own)
  );

  logic [PATH_BITS-1:0] unused_alpha, unused_beta;
  logic [LANES*PATH_BITS-1:0] reached;

  assign reached = fresh_i ? $bits(own)'(0) : own;
  assign {unused_alpha, from_before} = {reached, alpha_i};
  assign {from_after, unused_beta} = {beta_i, reached};

  always_ff @(posedge clk_i) begin
    stored_q <= !opening[2] ? own : backward[2] ? from_after : from_before;
  end

  for (genvar page = 0; page < PAGES; page++) begin : g_page
    always_ff @(posedge clk_i) begin
      if (store_q && closing[9] && page_i == PAGE_BITS'(page)) begin
        if (backward[9]) betas_o[page] <= metrics[0];
        else alphas_o[page] <= metrics[LANES-1];
      end
    end
  end

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    fx_trellis u_trellis (
        .clk_i,
        .phase_i({phase[0], phase[2]}),
        .prior_i(priors_i[z*PRIOR_BITS+:PRIOR_BITS]),
        .take_slips_i(take_slips),
        .slips_i(slips_q),
        .channel_i(channel_i[z*2*CHANNEL_BITS+:2*CHANNEL_BITS]),
        .no_channel_i(no_channel),
        .backward_i(backward[2]),
        .take_stored_i(take_stored),
        .stored_i(stored_q[z]),
        .opening_i(phase[0] && opening[3]),
        .metrics_o(metrics[z]),
        .llr_o(llrs_o[z*DETECTOR_BITS+:DETECTOR_BITS])
    );
  end
endmodule
