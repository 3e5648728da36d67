// One edge's message, from its check's {index, min2, min1} and its own sign. Combinational.
module fx_message #(
    parameter int SIZE_BITS  = 4,
    parameter int INDEX_BITS = 4
) (
    input  logic [INDEX_BITS+2*SIZE_BITS-1:0] check_i,
    input  logic [            INDEX_BITS-1:0] index_i,
    input  logic                              negative_i,
    output logic [               SIZE_BITS:0] message_o
);
  logic [INDEX_BITS-1:0] least;
  logic [SIZE_BITS-1:0] min1, min2;
  logic [SIZE_BITS:0] size;

  assign {least, min2, min1} = check_i;
  assign size = {1'b0, index_i == least ? min2 : min1};
  assign message_o = negative_i ? -size : size;

  if (SIZE_BITS < 1 || INDEX_BITS < 1) begin : widths_must_be_positive
    fx_refuse refused ();
  end
endmodule
