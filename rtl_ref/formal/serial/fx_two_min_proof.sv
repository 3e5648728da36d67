// fx_two_min gives the first two of its four sizes when they are sorted, and the first's index.
module fx_two_min_proof #(
    parameter int SIZE_BITS  = 4,
    parameter int INDEX_BITS = 4
) (
    input logic [INDEX_BITS-1:0] a_index, b_index,
    input logic [ SIZE_BITS-1:0] a_min1, a_min2, b_min1, b_min2
);
  logic [INDEX_BITS-1:0] index;
  logic [SIZE_BITS-1:0] min1, min2;
  fx_two_min #(.SIZE_BITS(SIZE_BITS), .INDEX_BITS(INDEX_BITS)) dut (
      .a_i({a_index, a_min2, a_min1}),
      .b_i({b_index, b_min2, b_min1}),
      .least_o({index, min2, min1})
  );

  logic [3:0][SIZE_BITS-1:0] sorted;
  always_comb begin
    assume (a_min1 <= a_min2 && b_min1 <= b_min2);
    sorted = {a_min1, a_min2, b_min1, b_min2};
    for (int i = 0; i < 4; i++) begin
      for (int j = i + 1; j < 4; j++) begin
        if (sorted[j] < sorted[i]) {sorted[i], sorted[j]} = {sorted[j], sorted[i]};
      end
    end
    least : assert (min1 == sorted[0]);
    second_least : assert (min2 == sorted[1]);
    index_of_least : assert (index == (a_min1 == sorted[0] ? a_index : b_index));
    tie : cover (a_min1 == b_min1 && a_index != b_index);
    both_from_a : cover (a_min2 < b_min1);
    both_from_b : cover (b_min2 < a_min1);
  end
endmodule
