// For each of COUNT words in two's complement, {negative, size} with
//   size = clip(round(|value| * SCALE / 256) - OFFSET, 0, LIMIT), halves rounded up. Combinational.
module fx_to_size #(
    parameter int COUNT    = 1,
    parameter int IN_BITS  = 7,
    parameter int OUT_BITS = 5,
    parameter int LIMIT    = 2 ** (OUT_BITS - 1) - 1,
    parameter int SCALE    = 256,
    parameter int OFFSET   = 0
) (
    input  logic [ COUNT*IN_BITS-1:0] values_i,
    output logic [COUNT*OUT_BITS-1:0] words_o
);
  function automatic logic [OUT_BITS-1:0] converted(input logic [IN_BITS-1:0] value);
    logic [IN_BITS-1:0] whole;
    logic [IN_BITS+8:0] size;
    whole = value[IN_BITS-1] ? -value : value;
    size = ((IN_BITS + 9)'(whole) * (IN_BITS + 9)'(SCALE) + 128) >> 8;
    size = size > (IN_BITS + 9)'(OFFSET) ? size - (IN_BITS + 9)'(OFFSET) : '0;
    converted = {value[IN_BITS-1], 32'(size) > LIMIT ? (OUT_BITS - 1)'(LIMIT) : (OUT_BITS - 1)'(size)};
  endfunction

  function automatic logic [COUNT*OUT_BITS-1:0] each(input logic [COUNT*IN_BITS-1:0] values);
    /* verilator unroll_disable */
    for (int i = 0; i < COUNT; i++) each[i*OUT_BITS+:OUT_BITS] = converted(values[i*IN_BITS+:IN_BITS]);
  endfunction

  assign words_o = each(values_i);
endmodule
