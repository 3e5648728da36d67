// A small RAM with one write port and PORTS read ports. Latency 1; data_o holds while read_i is
// low. Unlike fx_ram, a read of the word that is being written must give the old word.
module fx_register_file #(
    parameter int WIDTH        = 8,
    parameter int DEPTH        = 16,
    parameter int ADDRESS_BITS = 4,
    parameter int PORTS        = 1
) (
    input  logic                          clk_i,
    input  logic                          write_i,
    input  logic [      ADDRESS_BITS-1:0] write_address_i,
    input  logic [             WIDTH-1:0] data_i,
    input  logic                          read_i,
    input  logic [PORTS*ADDRESS_BITS-1:0] read_addresses_i,
    output logic [       PORTS*WIDTH-1:0] data_o
);
  if (ADDRESS_BITS != (DEPTH > 1 ? $clog2(DEPTH) : 1)) begin : address_bits_must_fit_the_depth
    fx_refuse refused ();
  end

  logic [WIDTH-1:0] words[0:DEPTH-1];

  always_ff @(posedge clk_i) begin
    if (write_i) words[write_address_i] <= data_i;
    if (read_i) begin
      for (int p = 0; p < PORTS; p++) begin
        data_o[p*WIDTH+:WIDTH] <= words[read_addresses_i[p*ADDRESS_BITS+:ADDRESS_BITS]];
      end
    end
  end
endmodule
