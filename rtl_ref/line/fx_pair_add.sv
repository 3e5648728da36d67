// For each lane, an LLR of a metric plus one of a sample, saturated to the metric's width.
// All are {negative, size}, and a sum of zero is positive unless both terms were negative zeros.
// Combinational.
module fx_pair_add #(
    parameter int LANES       = 1,
    parameter int BITS        = 5,
    parameter int SAMPLE_BITS = 5
) (
    input  logic [       LANES*BITS-1:0] metrics_i,
    input  logic [LANES*SAMPLE_BITS-1:0] samples_i,
    output logic [       LANES*BITS-1:0] sums_o
);
  localparam int WIDE = BITS > SAMPLE_BITS ? BITS : SAMPLE_BITS;

  function automatic logic [BITS-1:0] added(input logic [BITS-1:0] metric,
                                            input logic [SAMPLE_BITS-1:0] sample);
    logic a_negative, b_negative, negative;
    logic [WIDE-1:0] a, b, size;
    {a_negative, a} = {metric[BITS-1], WIDE'(metric[BITS-2:0])};
    {b_negative, b} = {sample[SAMPLE_BITS-1], WIDE'(sample[SAMPLE_BITS-2:0])};
    size = a_negative == b_negative ? a + b : a < b ? b - a : a - b;
    negative = a_negative == b_negative ? a_negative : a_negative ? b < a : a < b;
    added = {negative, |size[WIDE-1:BITS-1] ? {(BITS - 1) {1'b1}} : size[BITS-2:0]};
  endfunction

  function automatic logic [LANES*BITS-1:0] each(input logic [LANES*BITS-1:0] metrics,
                                                 input logic [LANES*SAMPLE_BITS-1:0] samples);
    /* verilator unroll_disable */
    for (int z = 0; z < LANES; z++) begin
      each[z*BITS+:BITS] = added(metrics[z*BITS+:BITS], samples[z*SAMPLE_BITS+:SAMPLE_BITS]);
    end
  endfunction

  assign sums_o = each(metrics_i, samples_i);
endmodule
