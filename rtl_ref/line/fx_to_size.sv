// For each of COUNT words in two's complement, {negative, size} with
//   size = clip(round(|value| * SCALE / 256) - OFFSET, 0, LIMIT), halves rounded up. Combinational.
module fx_to_size #(
    parameter int COUNT    = 1,
    parameter int IN_BITS  = 7,
    parameter int OUT_BITS = 5,
    parameter int LIMIT    = 2 ** (OUT_BITS - 1) - 1,
    parameter int SCALE    = 256,  // in 256ths, at most 256
    parameter int OFFSET   = 0
) (
    input  logic [ COUNT*IN_BITS-1:0] values_i,
    output logic [COUNT*OUT_BITS-1:0] words_o
);
  localparam int SIZE = OUT_BITS - 1;
  localparam int FINE_BITS = (IN_BITS > 8 ? IN_BITS : 8) + 9;
  // Every value that does not fit in NEAR_BITS gives LIMIT.
  localparam int SATURATED = (256 * (LIMIT + OFFSET) + SCALE - 129) / SCALE;
  localparam int NEAR_BITS = $clog2(SATURATED) < IN_BITS ? $clog2(SATURATED) + 1 : IN_BITS;
  // A short table takes a quarter of the LUTs that the adders would.
  localparam int ENTRIES = NEAR_BITS <= 6 ? 2 ** NEAR_BITS : 1;

  if (SCALE < 1 || SCALE > 256 || OFFSET < 0 || OFFSET > 255 || LIMIT < 1 || LIMIT >= 2 ** SIZE)
  begin : scale_offset_and_limit_must_be_in_range
    fx_refuse refused ();
  end

  function automatic logic [SIZE-1:0] size_of(input logic [IN_BITS-1:0] value);
    logic [IN_BITS-1:0] whole;
    logic [FINE_BITS-1:0] size;
    whole = value[IN_BITS-1] ? -value : value;
    size = (FINE_BITS'(whole) * FINE_BITS'(SCALE) + 128) >> 8;
    size = size > FINE_BITS'(OFFSET) ? size - FINE_BITS'(OFFSET) : '0;
    size_of = size > FINE_BITS'(LIMIT) ? SIZE'(LIMIT) : SIZE'(size);
  endfunction

  function automatic logic [COUNT*OUT_BITS-1:0] each(input logic [COUNT*IN_BITS-1:0] values,
                                                     input logic [16*ENTRIES-1:0] entries);
    logic [IN_BITS-1:0] value;
    logic [IN_BITS-NEAR_BITS:0] top;
    logic [SIZE-1:0] size;
    /* verilator unroll_disable */
    for (int i = 0; i < COUNT; i++) begin
      value = values[i*IN_BITS+:IN_BITS];
      top = value[IN_BITS-1:NEAR_BITS-1];
      if (ENTRIES == 1) size = size_of(value);
      else if (top != '0 && top != '1) size = SIZE'(LIMIT);
      else size = entries[16*value[NEAR_BITS-1:0]+:SIZE];
      each[i*OUT_BITS+:OUT_BITS] = {value[IN_BITS-1], size};
    end
  endfunction

  logic [16*ENTRIES-1:0] sizes;

  for (genvar i = 0; i < ENTRIES; i++) begin : g_entry
    assign sizes[16*i+:16] = 16'(size_of(IN_BITS'(2 * i < ENTRIES ? i : i - ENTRIES)));
  end
  assign words_o = each(values_i, sizes);
endmodule
