// A RAM with one write port and one read port. Latency 1; data_o holds while read_i is low.
// No user relies on its first contents, or on a read of the word that is being written. Real RAMs
// differ there, so in simulation that read gives X.
module fx_ram #(
    parameter int WIDTH = 8,
    parameter int DEPTH = 16
) (
    input  logic                                       clk_i,
    input  logic                                       write_i,
    input  logic [(DEPTH > 1 ? $clog2(DEPTH) : 1)-1:0] write_address_i,
    input  logic [                          WIDTH-1:0] data_i,
    input  logic                                       read_i,
    input  logic [(DEPTH > 1 ? $clog2(DEPTH) : 1)-1:0] read_address_i,
    output logic [                          WIDTH-1:0] data_o
);
  (* no_rw_check *) logic [WIDTH-1:0] words[0:DEPTH-1];

  always_ff @(posedge clk_i) begin
    if (write_i) words[write_address_i] <= data_i;
    if (read_i) data_o <= words[read_address_i];
`ifndef SYNTHESIS
    if (read_i && write_i && read_address_i == write_address_i) data_o <= {WIDTH{1'bx}};
`endif
  end

  if (WIDTH < 1 || DEPTH < 1) begin : width_and_depth_must_be_positive
    fx_refuse refused ();
  end
endmodule
