// For each lane, a detector output plus MESSAGES messages, all in two's complement. Combinational.
module fx_sum
  import fx_pkg::*;
#(
    parameter int MESSAGES = 2
) (
    input  logic [        LANES*DETECTOR_BITS-1:0] detected_i,
    input  logic [MESSAGES*LANES*MESSAGE_BITS-1:0] messages_i,
    output logic [           LANES*TOTAL_BITS-1:0] sums_o
);
  function automatic logic [LANES*TOTAL_BITS-1:0] added(
      input logic [LANES*DETECTOR_BITS-1:0] outputs,
      input logic [MESSAGES*LANES*MESSAGE_BITS-1:0] messages);
    logic [TOTAL_BITS-1:0] sum;
    /* verilator unroll_disable */
    for (int z = 0; z < LANES; z++) begin
      sum = TOTAL_BITS'($signed(outputs[z*DETECTOR_BITS+:DETECTOR_BITS]));
      for (int m = 0; m < MESSAGES; m++) begin
        sum += TOTAL_BITS'($signed(messages[(m*LANES+z)*MESSAGE_BITS+:MESSAGE_BITS]));
      end
      added[z*TOTAL_BITS+:TOTAL_BITS] = sum;
    end
  endfunction

  assign sums_o = added(detected_i, messages_i);
endmodule
