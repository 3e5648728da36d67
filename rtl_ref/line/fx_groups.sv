// A variable position: fx_variables for each column group. Words lie wire by wire, or group by
// group.
module fx_groups
  import fx_pkg::*;
(
    input  logic                                  clk_i,
    input  logic                                  rst_i,
    input  logic                                  enable_i,  // a clock ahead
    input  logic                                  clear_i,
    input  logic [                     WIRES-1:0] checking_i,
    input  logic [           WIRES*COPY_BITS-1:0] wire_copies_i,
    output logic [  WIRES*LANES*MESSAGE_BITS-1:0] to_checks_o,
    input  logic [  WIRES*LANES*MESSAGE_BITS-1:0] messages_i,
    input  logic                                  detecting_i,
    input  logic [          GROUPS*COPY_BITS-1:0] detector_copies_i,
    output logic [   GROUPS*LANES*TOTAL_BITS-1:0] priors_o,
    input  logic [GROUPS*LANES*DETECTOR_BITS-1:0] detected_i,
    output logic [GROUPS*LANES*DETECTOR_BITS-1:0] detected_o
);
  localparam int WIDTH = LANES * MESSAGE_BITS;
  localparam int DETECTED = LANES * DETECTOR_BITS;

  logic enable_q;
  always_ff @(posedge clk_i) enable_q <= enable_i;

  for (genvar g = 0; g < GROUPS; g++) begin : g_group
    localparam int FIRST = GROUP_STARTS[g*NUMBER_BITS+:NUMBER_BITS];
    localparam int DEGREE = GROUP_STARTS[(g+1)*NUMBER_BITS+:NUMBER_BITS] - FIRST;

    fx_variables #(.DEGREE(DEGREE)) u_variables (
        .clk_i, .rst_i, .enable_i(enable_q), .clear_i, .detecting_i,
        .checking_i(checking_i[FIRST+:DEGREE]),
        .wire_copies_i(wire_copies_i[FIRST*COPY_BITS+:DEGREE*COPY_BITS]),
        .to_checks_o(to_checks_o[FIRST*WIDTH+:DEGREE*WIDTH]),
        .messages_i(messages_i[FIRST*WIDTH+:DEGREE*WIDTH]),
        .detector_copy_i(detector_copies_i[g*COPY_BITS+:COPY_BITS]),
        .priors_o(priors_o[g*LANES*TOTAL_BITS+:LANES*TOTAL_BITS]),
        .detected_i(detected_i[g*DETECTED+:DETECTED]),
        .detected_o(detected_o[g*DETECTED+:DETECTED])
    );
  end
endmodule
