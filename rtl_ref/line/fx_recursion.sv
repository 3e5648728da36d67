// The forward or backward recursion of LANES segments, and their extrinsic LLRs. A step takes two
// clocks, the first for x and the second for y. Each lane of a port is {negative, size}.
//
// `own` is the metric of this pass's direction and `other` what the last pass left, each with the
// sample beside it. Going backward a step's two bits come in the other order, which is all the
// mirroring that this direction needs. All clocks count only while enable_i is high.
module fx_recursion
  import fx_pkg::*;
(
    input  logic                         clk_i,
    input  logic                         enable_i,
    input  logic                         forget_i,     // a new position: no segment has run
    input  logic [LANES*METRIC_BITS-1:0] priors_i,     // capped: the clocks up to and with fetch_i
    input  logic                         fetch_i,      // a step begins on the next clock
    input  logic [        STEP_BITS-1:0] step_i,       // with fetch_i
    input  logic                         y_i,          // on every other clock
    input  logic                         advance_i,    // on a y: `own` takes the result
    input  logic [LANES*SAMPLE_BITS-1:0] sample_x_i,   // the one that the step reaches
    input  logic [LANES*SAMPLE_BITS-1:0] sample_y_i,
    input  logic                         fresh_i,      // the step is of the position's first pass
    output logic [LANES*METRIC_BITS-1:0] llrs_o,       // of the step's bits, in the priors' order
    // The two clocks of a pass's start also finish the last step of the pass before.
    input  logic                         start_i,
    input  logic                         keep_i,       // there was a pass before
    input  logic [LANES*METRIC_BITS-1:0] neighbours_i, // their kept_o
    output logic [LANES*METRIC_BITS-1:0] reached_o,    // at the end of the pass before
    output logic [LANES*METRIC_BITS-1:0] kept_o        // and of the one before that
);
  localparam int WIDTH = LANES * METRIC_BITS;
  localparam int ADDRESS_BITS = STEPS > 1 ? $clog2(STEPS) : 1;
  localparam logic [METRIC_BITS-2:0] LARGEST = '1;
  localparam logic [WIDTH-1:0] SIGNS = {LANES{1'b1, ~LARGEST}};

  logic [WIDTH-1:0] prior_q, transition_x_q, transition_y_q, sum, sum_q, own_x_q, own_y_q, kept_q;
  logic [WIDTH-1:0] transition_y, own_y, left_x, left_y, first_x, first_y;
  logic [ADDRESS_BITS-1:0] step_q;
  logic store_q;

  // The loop's first multiplexers are steered by both signs of a pair and y_i, all added modulo 2.
  // That sum is stored in place of y's sign, which takes two gates off the longest path.
  assign own_y = own_y_q ^ SIGNS & (own_x_q ^ {WIDTH{y_i}});
  assign transition_y = transition_y_q ^ SIGNS & (transition_x_q ^ {WIDTH{y_i}});

  fx_pair_convolve #(.LANES(LANES), .BITS(METRIC_BITS)) u_recursion (
      .y_i, .a_x_i(own_x_q), .a_y_i(own_y), .b_x_i(transition_x_q), .b_y_i(transition_y),
      .llrs_o(reached_o)
  );
  fx_pair_add #(.LANES(LANES), .BITS(METRIC_BITS), .SAMPLE_BITS(SAMPLE_BITS)) u_add (
      .metrics_i(start_i ? neighbours_i : reached_o),
      .samples_i(y_i ? sample_y_i : sample_x_i),
      .sums_o(sum)
  );

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      {prior_q, sum_q} <= {priors_i, sum};
      {store_q, step_q} <= {fetch_i, ADDRESS_BITS'(step_i)};
      if (fetch_i) {transition_x_q, transition_y_q} <= {priors_i, prior_q ^ SIGNS & priors_i};
      else transition_y_q <= transition_y_q ^ SIGNS;
      if (advance_i) {own_x_q, own_y_q} <= {sum_q, sum ^ SIGNS & sum_q};
      else own_y_q <= own_y_q ^ SIGNS;
      if (start_i && keep_i || forget_i) {kept_o, kept_q} <= forget_i ? '0 : {kept_q, reached_o};
    end
  end

  fx_ram #(.WIDTH(2 * WIDTH), .DEPTH(STEPS)) u_metrics (
      .clk_i,
      .write_i(enable_i && store_q),
      .write_address_i(step_q),
      .data_i({own_y, own_x_q}),
      .read_i(enable_i && fetch_i),
      .read_address_i(ADDRESS_BITS'(step_i)),
      .data_o({left_y, left_x})
  );

  // Before the first pass the other direction's metric is zero, which leaves its sample.
  fx_cap #(.LANES(2 * LANES), .IN_BITS(SAMPLE_BITS), .OUT_BITS(METRIC_BITS)) u_first (
      .most_i(LARGEST), .words_i({sample_y_i, sample_x_i}), .words_o({first_y, first_x})
  );
  fx_pair_convolve #(.LANES(LANES), .BITS(METRIC_BITS)) u_output (
      .y_i, .a_x_i(own_x_q), .a_y_i(own_y),
      .b_x_i(fresh_i ? first_y : left_y), .b_y_i(fresh_i ? first_x : left_x),
      .llrs_o
  );

  logic unused_step;
  assign unused_step = ^step_i;
endmodule
