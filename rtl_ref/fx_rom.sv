// A table, word 0 in the low bits of CONTENT. Latency 2.
module fx_rom #(
    parameter int WIDTH = 8,
    parameter int DEPTH = 2,
    parameter logic [WIDTH*DEPTH-1:0] CONTENT = '0
) (
    input  logic                                       clk_i,
    input  logic [(DEPTH > 1 ? $clog2(DEPTH) : 1)-1:0] address_i,
    output logic [                          WIDTH-1:0] data_o
);
  logic [WIDTH-1:0] words[0:DEPTH-1];
  logic [WIDTH-1:0] word_q;

  initial for (int i = 0; i < DEPTH; i++) words[i] = CONTENT[i*WIDTH+:WIDTH];

  always_ff @(posedge clk_i) begin
    word_q <= words[address_i];
    data_o <= word_q;
  end
endmodule
