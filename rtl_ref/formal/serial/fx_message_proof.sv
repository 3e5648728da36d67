// fx_message gives the edge of the least size the second least, and all others the least.
module fx_message_proof #(
    parameter int SIZE_BITS  = 4,
    parameter int INDEX_BITS = 4
) (
    input logic [INDEX_BITS-1:0] least, index_i,
    input logic [ SIZE_BITS-1:0] min1, min2,
    input logic                  negative_i
);
  logic signed [SIZE_BITS:0] message_o;
  fx_message #(.SIZE_BITS(SIZE_BITS), .INDEX_BITS(INDEX_BITS)) dut (
      .check_i({least, min2, min1}), .message_o(message_o), .*
  );

  always_comb begin
    expanded : assert (message_o == (negative_i ? -1 : 1) * int'(index_i == least ? min2 : min1));
    own_edge : cover (index_i == least && min1 < min2 && message_o < 0);
  end
endmodule
