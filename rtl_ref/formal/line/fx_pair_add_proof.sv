// fx_pair_add gives the sum of two {negative, size} words, clipped, and makes no negative zero.
module fx_pair_add_proof #(
    parameter int BITS        = 5,
    parameter int SAMPLE_BITS = 5
) (
    input logic [1:0][       BITS-1:0] metrics_i,  // two lanes
    input logic [1:0][SAMPLE_BITS-1:0] samples_i
);
  localparam int LIMIT = 2 ** (BITS - 1) - 1;

  logic [1:0][BITS-1:0] sums_o;
  fx_pair_add #(.LANES(2), .BITS(BITS), .SAMPLE_BITS(SAMPLE_BITS)) dut (.*);

  function automatic int value(input logic negative, input int size);
    return negative ? -size : size;
  endfunction

  int sample, sum;
  logic [1:0] right_size, right_sign;

  always_comb begin
    for (int z = 0; z < 2; z++) begin
      sample = value(samples_i[z][SAMPLE_BITS-1], samples_i[z][SAMPLE_BITS-2:0]);
      sum = value(metrics_i[z][BITS-1], metrics_i[z][BITS-2:0]) + sample;
      right_size[z] = sums_o[z][BITS-2:0] == (sum > LIMIT || sum < -LIMIT ? LIMIT : value(sum < 0, sum));
      // A sample is never a negative zero: see fx_to_size_proof.
      right_sign[z] = sums_o[z][BITS-1] == sum < 0 || sample == 0 && samples_i[z][SAMPLE_BITS-1];
    end
    size_of_the_sum : assert (&right_size);
    sign_of_the_sum : assert (&right_sign);
    terms_cancel : cover (sum == 0 && sample > 0);
    sum_is_clipped : cover (sum < -LIMIT);
  end
endmodule
