// The totals of the whole window. Consecutive positions lie in consecutive banks.
//
// The decoder has CIRCULANTS ports, each to any bank. Each bank also has a port of its own, for its
// detector and for the output. Read latency 2; a read sees the writes of all earlier clocks.
module fx_totals
  import fx_pkg::*;
(
    input  logic                                        clk_i,
    input  logic [CIRCULANTS-1:0]                       read_i,
    input  logic [CIRCULANTS-1:0][       BANK_BITS-1:0] read_banks_i,
    input  logic [CIRCULANTS-1:0][      PLACE_BITS-1:0] read_places_i,
    output logic [CIRCULANTS-1:0][LANES*TOTAL_BITS-1:0] totals_o,
    input  logic [CIRCULANTS-1:0]                       write_i,
    input  logic [CIRCULANTS-1:0][       BANK_BITS-1:0] write_banks_i,
    input  logic [CIRCULANTS-1:0][      PLACE_BITS-1:0] write_places_i,
    input  logic [CIRCULANTS-1:0][  LANES*SUM_BITS-1:0] sums_i,
    input  logic [     BANKS-1:0]                       own_read_i,
    input  logic [     BANKS-1:0][      PLACE_BITS-1:0] own_read_places_i,
    output logic [     BANKS-1:0][LANES*TOTAL_BITS-1:0] own_totals_o,
    input  logic [     BANKS-1:0]                       own_write_i,
    input  logic [     BANKS-1:0][      PLACE_BITS-1:0] own_write_places_i,
    input  logic [     BANKS-1:0][  LANES*SUM_BITS-1:0] own_sums_i
);
  logic [CIRCULANTS-1:0][BANK_BITS-1:0] banks_q;

  always_ff @(posedge clk_i) banks_q <= read_banks_i;

  for (genvar b = 0; b < BANKS; b++) begin : g_bank
    logic [CIRCULANTS-1:0] read, write;
    logic [CIRCULANTS:0][LANES*TOTAL_BITS-1:0] totals;

    fx_bank u_bank (
        .clk_i,
        .read_i({own_read_i[b], read}),
        .read_places_i({own_read_places_i[b], read_places_i}),
        .totals_o(totals),
        .write_i({own_write_i[b], write}),
        .write_places_i({own_write_places_i[b], write_places_i}),
        .sums_i({own_sums_i[b], sums_i})
    );

    always_ff @(posedge clk_i) own_totals_o[b] <= totals[CIRCULANTS];

    for (genvar i = 0; i < CIRCULANTS; i++) begin : g_port
      logic [LANES*TOTAL_BITS-1:0] chosen;

      assign read[i]  = read_i[i] && read_banks_i[i] == BANK_BITS'(b);
      assign write[i] = write_i[i] && write_banks_i[i] == BANK_BITS'(b);
      if (b == 0) begin : g_first
        logic unused_bank;
        assign unused_bank = ^banks_q[i];
        assign chosen = totals[i];
      end else begin : g_later
        assign chosen = banks_q[i] == BANK_BITS'(b) ? totals[i] : g_bank[b-1].g_port[i].chosen;
      end
    end
  end

  for (genvar i = 0; i < CIRCULANTS; i++) begin : g_out
    always_ff @(posedge clk_i) totals_o[i] <= g_bank[BANKS-1].g_port[i].chosen;
  end
endmodule
