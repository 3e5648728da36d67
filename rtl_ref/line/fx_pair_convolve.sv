// One LLR of a * b, the max-plus convolution of two metrics that are held as pairs (x, y). The
// quadrants add, and each margin is the smaller of a's and b's. Each lane of a port is
// {negative, size}; the sign of a zero breaks the tie between two states. Combinational.
module fx_pair_convolve #(
    parameter int LANES = 1,
    parameter int BITS  = 5
) (
    input  logic                  y_i,  // give y, not x
    input  logic [LANES*BITS-1:0] a_x_i,
    input  logic [LANES*BITS-1:0] a_y_i,
    input  logic [LANES*BITS-1:0] b_x_i,
    input  logic [LANES*BITS-1:0] b_y_i,
    output logic [LANES*BITS-1:0] llrs_o
);
  localparam int SIZE = BITS - 1;

  if (BITS < 2) begin : a_word_must_have_at_least_2_bits
    fx_refuse refused ();
  end

  function automatic logic [BITS-1:0] convolved(
      input logic y, input logic [BITS-1:0] a_x, input logic [BITS-1:0] a_y,
      input logic [BITS-1:0] b_x, input logic [BITS-1:0] b_y);
    logic a_odd, b_odd, negative;
    logic [SIZE-1:0] a, b;
    a_odd = a_x[SIZE] ^ a_y[SIZE];
    b_odd = b_x[SIZE] ^ b_y[SIZE];
    a = y ^ b_odd ? a_y[SIZE-1:0] : a_x[SIZE-1:0];
    b = y ^ a_odd ? b_y[SIZE-1:0] : b_x[SIZE-1:0];
    negative = (y ? a_y[SIZE] ^ b_y[SIZE] : a_x[SIZE] ^ b_x[SIZE]) ^ (a_odd & b_odd);
    convolved = {negative, a < b ? a : b};
  endfunction

  function automatic logic [LANES*BITS-1:0] each(
      input logic y, input logic [LANES*BITS-1:0] a_x, input logic [LANES*BITS-1:0] a_y,
      input logic [LANES*BITS-1:0] b_x, input logic [LANES*BITS-1:0] b_y);
    /* verilator unroll_disable */
    for (int i = 0; i < LANES * BITS; i += BITS) begin
      each[i+:BITS] = convolved(y, a_x[i+:BITS], a_y[i+:BITS], b_x[i+:BITS], b_y[i+:BITS]);
    end
  endfunction

  assign llrs_o = each(y_i, a_x_i, a_y_i, b_x_i, b_y_i);
endmodule
