// One lane of the detector: a single convolution unit that does three jobs a step, in turn.
//
//   phase  issued       forward                      backward
//   0      transition   T = a * p                    T = a * p
//   1      recursion    (alpha = c + previous) * T   (g = c + previous) * T
//   2      likelihood   alpha * p, which is stored   g * stored, which is E
//
// `*` is the max-plus convolution. Going backward, state i is kept at index -i, which turns each
// correlation into a convolution. The ports give their clock, counted from a step's phase 0.
module fx_trellis
  import fx_pkg::*;
(
    input  logic                      clk_i,
    input  logic [               1:0] phase_i,        // -1, 0: a bit each for phases 0 and 1
    input  logic [    PRIOR_BITS-1:0] prior_i,        // -2: the first bit; -1: the second
    input  logic                      take_slips_i,   // -1, 4: convolve with slips_i
    input  logic [ 2*METRIC_BITS-1:0] slips_i,        // 0, 5: {p[2], p[1] = p[3]}
    input  logic [2*CHANNEL_BITS-1:0] channel_i,      // 3: {Q, I}
    input  logic                      no_channel_i,   // 2: c is zero
    input  logic                      backward_i,     // 2
    input  logic                      take_stored_i,  // 2: in place of T; 3: for the likelihood
    input  logic [     PATH_BITS-1:0] stored_i,       // 3, 4
    input  logic                      opening_i,      // 3: the recursion gives T itself
    output logic [     PATH_BITS-1:0] metrics_o,      // 9: the likelihood's states 3, 2, 1, less 0
    output logic [ DETECTOR_BITS-1:0] llr_o           // LLR_CLOCKS: the first bit; then the second
);
  localparam int BITS = METRIC_BITS + 1;
  localparam int STEP_10 = NATURAL ? 2 : 3;  // the steps whose labels are 10 and 11
  localparam int STEP_11 = NATURAL ? 3 : 2;
  localparam logic [BITS-1:0] ZERO = '0;
  localparam logic [BITS-1:0] OFF = BITS'(-SPREAD);

  function automatic logic [BITS-1:0] wide(input logic signed [METRIC_BITS-1:0] metric);
    wide = BITS'(metric);
  endfunction

  // Each lane has its own copy of the controls: one register could not drive all lanes in time.
  logic [1:0] phase_q;
  logic take_slips_q, no_channel_q, backward_q, take_stored_q, opening_q;

  always_ff @(posedge clk_i) begin
    {phase_q, take_slips_q, no_channel_q} <= {phase_i, take_slips_i, no_channel_i};
    {backward_q, take_stored_q, opening_q} <= {backward_i, take_stored_i, opening_i};
  end

  logic signed [PRIOR_BITS-1:0] first_q, second_q;
  logic signed [CHANNEL_BITS-1:0] i, q, c1_q, c3_q;
  logic signed [CHANNEL_BITS:0] c0_q;
  logic [3:0][BITS-1:0] step_priors, x_q, y_q, result;
  logic [2:0][METRIC_BITS-1:0] late_q;  // a result relative to its state 0, or stored_i
  logic [BITS-1:0] slip1, slip2;

  // A step gains the LLR of each bit that is 0 in its label.
  assign step_priors[0] = BITS'(first_q) + BITS'(second_q);
  assign step_priors[1] = BITS'(first_q);
  assign step_priors[STEP_10] = BITS'(second_q);
  assign step_priors[STEP_11] = ZERO;
  assign {q, i} = channel_i;
  assign slip1 = wide(slips_i[0+:METRIC_BITS]);
  assign slip2 = wide(slips_i[METRIC_BITS+:METRIC_BITS]);
  assign metrics_o = late_q;

  fx_convolve #(.BITS(BITS)) u_convolve (.clk_i, .x_i(x_q), .y_i(y_q), .result_o(result));

  always_ff @(posedge clk_i) begin
    {first_q, second_q} <= {second_q, prior_i};

    c0_q <= (CHANNEL_BITS + 1)'(i) + (CHANNEL_BITS + 1)'(q);
    {c3_q, c1_q} <= backward_q ? {q, i} : {i, q};
    if (no_channel_q) {c0_q, c1_q, c3_q} <= '0;

    if (phase_q[0]) x_q <= step_priors;
    else if (opening_q) x_q <= {OFF, OFF, OFF, ZERO};
    else if (phase_q[1])
      x_q <= {result[3] + BITS'(c3_q), result[2], result[1] + BITS'(c1_q), result[0] + BITS'(c0_q)};

    if (take_slips_q) y_q <= {slip1, slip2, slip1, ZERO};
    else y_q <= {wide(late_q[2]), wide(late_q[1]), wide(late_q[0]), ZERO};

    if (take_stored_q) late_q <= stored_i;
    else
      late_q <= {
        METRIC_BITS'(result[3] - result[0]),
        METRIC_BITS'(result[2] - result[0]),
        METRIC_BITS'(result[1] - result[0])
      };
  end

  // A bit's LLR is max(E[00], E[other] - prior) - max(E[own], E[11] - prior), where `own` is the
  // label with this bit alone set, and the prior is the other bit's. The bits take turns.
  logic [2:0][2*PRIOR_BITS-1:0] priors_q;
  logic signed [PRIOR_BITS-1:0] prior_q, next_prior_q;
  logic signed [METRIC_BITS-1:0] own_q, other_q, both_q, llr_q;
  logic signed [BITS-1:0] other, both, zero_q, one_q;
  logic [DETECTOR_BITS-1:0] llr;

  assign other = BITS'(other_q) - BITS'(prior_q);
  assign both  = BITS'(both_q) - BITS'(prior_q);

  always_ff @(posedge clk_i) begin
    if (phase_q[0]) begin
      {next_prior_q, prior_q, priors_q} <= {priors_q, first_q, second_q};
      {own_q, other_q, both_q} <= {late_q[3-STEP_10], late_q[2], late_q[3-STEP_11]};
    end else begin
      {own_q, other_q, prior_q} <= {other_q, own_q, next_prior_q};
    end
    zero_q <= other < 0 ? '0 : other;
    one_q  <= both < BITS'(own_q) ? BITS'(own_q) : both;
    llr_q  <= METRIC_BITS'(zero_q - one_q);
    llr_o  <= llr;
  end

  fx_rescale #(.IN_BITS(METRIC_BITS), .OUT_BITS(DETECTOR_BITS), .SCALE(DETECTOR_SCALE)) u_scale (
      .value_i(llr_q), .value_o(llr)
  );
endmodule
