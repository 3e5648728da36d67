// A table, word 0 in the low bits of CONTENT. Latency 2.
// FPGA tools make a ROM of the initial block. ASIC tools ignore it: define FX_ASIC for them.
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

`ifdef FX_ASIC
  for (genvar i = 0; i < DEPTH; i++) begin : g_word
    assign words[i] = CONTENT[i*WIDTH+:WIDTH];
  end
`else
  localparam int TURNS = 4096;  // Quartus refuses a loop of more than 5000

  initial begin
    for (int first = 0; first < DEPTH; first += TURNS) begin
      for (int i = first; i < first + TURNS && i < DEPTH; i++) words[i] = CONTENT[i*WIDTH+:WIDTH];
    end
  end
`endif

  always_ff @(posedge clk_i) begin
    word_q <= words[address_i];
    data_o <= word_q;
  end

  if (WIDTH < 1 || DEPTH < 1) begin : width_and_depth_must_be_positive
    fx_refuse refused ();
  end
endmodule
