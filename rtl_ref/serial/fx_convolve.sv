// A cyclic max-plus convolution, result_o[j] = max over i of x_i[i] + y_i[j - i]. Latency 2.
// Metrics wrap modulo 2^BITS and are never normalized. The result is exact as long as the spread
// of x_i plus that of y_i is below 2^(BITS-1).
module fx_convolve #(
    parameter int BITS = 8
) (
    input  logic                 clk_i,
    input  logic [3:0][BITS-1:0] x_i,
    input  logic [3:0][BITS-1:0] y_i,
    output logic [3:0][BITS-1:0] result_o
);
  function automatic logic [BITS-1:0] larger(input logic [BITS-1:0] a, input logic [BITS-1:0] b);
    logic [BITS-1:0] difference;
    difference = a - b;
    larger = difference[BITS-1] ? b : a;
  endfunction

  for (genvar j = 0; j < 4; j++) begin : g_state
    logic [BITS-1:0] low_q, high_q, result_q;

    always_ff @(posedge clk_i) begin
      low_q <= larger(x_i[0] + y_i[j], x_i[1] + y_i[(j+3)%4]);
      high_q <= larger(x_i[2] + y_i[(j+2)%4], x_i[3] + y_i[(j+1)%4]);
      result_q <= larger(low_q, high_q);
    end
    assign result_o[j] = result_q;
  end

  if (BITS < 2) begin : needs_2_bits
    fx_refuse refused ();
  end
endmodule
