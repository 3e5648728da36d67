// The two least of two sets of sizes, given the two least of each. Combinational.
// A set is {index, min2, min1}, with min1 <= min2 and the index of min1. On a tie, a_i's stays.
module fx_two_min #(
    parameter int SIZE_BITS  = 4,
    parameter int INDEX_BITS = 4
) (
    input  logic [INDEX_BITS+2*SIZE_BITS-1:0] a_i,
    input  logic [INDEX_BITS+2*SIZE_BITS-1:0] b_i,
    output logic [INDEX_BITS+2*SIZE_BITS-1:0] least_o
);
  logic [INDEX_BITS-1:0] a_index, b_index;
  logic [SIZE_BITS-1:0] a_min1, a_min2, b_min1, b_min2;

  assign {a_index, a_min2, a_min1} = a_i;
  assign {b_index, b_min2, b_min1} = b_i;
  assign least_o = b_min1 < a_min1 ? {b_index, b_min2 < a_min1 ? b_min2 : a_min1, b_min1}
                                   : {a_index, b_min1 < a_min2 ? b_min1 : a_min2, a_min1};

  if (SIZE_BITS < 1 || INDEX_BITS < 1) begin : widths_must_be_positive
    fx_refuse refused ();
  end
endmodule
