// For each lane, {negative, size} with the size at most most_i, in a word of OUT_BITS.
// Combinational.
module fx_cap #(
    parameter int LANES    = 1,
    parameter int IN_BITS  = 5,
    parameter int OUT_BITS = 5
) (
    input  logic [      OUT_BITS-2:0] most_i,
    input  logic [ LANES*IN_BITS-1:0] words_i,
    output logic [LANES*OUT_BITS-1:0] words_o
);
  localparam int WIDE = IN_BITS > OUT_BITS ? IN_BITS : OUT_BITS;

  function automatic logic [LANES*OUT_BITS-1:0] each(input logic [OUT_BITS-2:0] most,
                                                     input logic [LANES*IN_BITS-1:0] words);
    logic negative;
    logic [IN_BITS-2:0] size;
    logic [OUT_BITS-2:0] capped;
    /* verilator unroll_disable */
    for (int z = 0; z < LANES; z++) begin
      {negative, size} = words[z*IN_BITS+:IN_BITS];
      capped = WIDE'(size) < WIDE'(most) ? (OUT_BITS - 1)'(size) : most;
      each[z*OUT_BITS+:OUT_BITS] = {negative, capped};
    end
  endfunction

  assign words_o = each(most_i, words_i);
endmodule
