// The totals of PAGES positions, in one RAM for each group of columns, as wide as that group needs.
//
// A place is {group, address}. No two ports read, or write, one group on the same clock. Port i
// reaches the groups that PORT_GROUPS gives it, and the last port reaches all. Read latency 1.
// A sum is saturated to its group's width as it is written.
module fx_bank
  import fx_pkg::*;
(
    input  logic                                      clk_i,
    input  logic [CIRCULANTS:0]                       read_i,
    input  logic [CIRCULANTS:0][      PLACE_BITS-1:0] read_places_i,
    output logic [CIRCULANTS:0][LANES*TOTAL_BITS-1:0] totals_o,
    input  logic [CIRCULANTS:0]                       write_i,
    input  logic [CIRCULANTS:0][      PLACE_BITS-1:0] write_places_i,
    input  logic [CIRCULANTS:0][  LANES*SUM_BITS-1:0] sums_i
);
  for (genvar g = 0; g < GROUPS; g++) begin : g_group
    localparam int BITS = GROUP_TOTAL_BITS[32*g+:32];
    localparam int DEPTH = GROUP_COLUMNS[32*g+:32] * PAGES;
    localparam int DEPTH_BITS = DEPTH > 1 ? $clog2(DEPTH) : 1;

    // A chain of multiplexers from the last port to the first, over those that reach this group.
    for (genvar i = 0; i <= CIRCULANTS; i++) begin : g_port
      localparam bit REACHES = PORT_GROUPS[i*GROUPS+g];
      logic reads, writes, read, write, read_q;
      logic [DEPTH_BITS-1:0] read_address, write_address;
      logic [LANES*SUM_BITS-1:0] sums;

      assign reads  = REACHES && read_i[i] && read_places_i[i] >> ADDRESS_BITS == PLACE_BITS'(g);
      assign writes = REACHES && write_i[i] && write_places_i[i] >> ADDRESS_BITS == PLACE_BITS'(g);
      always_ff @(posedge clk_i) read_q <= reads;

      if (i == CIRCULANTS) begin : g_last
        assign {read, read_address} = {reads, DEPTH_BITS'(read_places_i[i])};
        assign {write, write_address, sums} = {writes, DEPTH_BITS'(write_places_i[i]), sums_i[i]};
      end else begin : g_earlier
        assign read = reads || g_port[i+1].read;
        assign read_address = reads ? DEPTH_BITS'(read_places_i[i]) : g_port[i+1].read_address;
        assign write = writes || g_port[i+1].write;
        assign write_address = writes ? DEPTH_BITS'(write_places_i[i]) : g_port[i+1].write_address;
        assign sums = writes ? sums_i[i] : g_port[i+1].sums;
      end
    end

    logic [LANES*BITS-1:0] narrow, stored;
    logic [LANES*TOTAL_BITS-1:0] totals;

    fx_ram #(.WIDTH(LANES * BITS), .DEPTH(DEPTH)) u_ram (
        .clk_i,
        .write_i(g_port[0].write),
        .write_address_i(g_port[0].write_address),
        .data_i(narrow),
        .read_i(g_port[0].read),
        .read_address_i(g_port[0].read_address),
        .data_o(stored)
    );

    if (BITS == SUM_BITS) begin : g_whole
      assign narrow = g_port[0].sums;
      assign totals = stored;
    end else begin : g_narrow
      for (genvar z = 0; z < LANES; z++) begin : g_lane
        logic [SUM_BITS-1:0] sum;

        assign sum = g_port[0].sums[z*SUM_BITS+:SUM_BITS];
        assign totals[z*TOTAL_BITS+:TOTAL_BITS] = TOTAL_BITS'($signed(stored[z*BITS+:BITS]));
        if (SUM_BITS > TOTAL_BITS) begin : g_saturate
          fx_saturate #(.IN_BITS(SUM_BITS), .OUT_BITS(BITS)) u_saturate (
              .value_i(sum), .value_o(narrow[z*BITS+:BITS])
          );
        end else begin : g_exact
          logic unused_sign;
          assign unused_sign = ^sum[SUM_BITS-1:BITS];
          assign narrow[z*BITS+:BITS] = sum[BITS-1:0];
        end
      end
    end
  end

  // Each port gets the lowest group that it reaches, unless it has read a later one.
  for (genvar i = 0; i <= CIRCULANTS; i++) begin : g_out
    localparam logic [GROUPS-1:0] REACHED = PORT_GROUPS[i*GROUPS+:GROUPS];

    for (genvar g = 0; g < GROUPS; g++) begin : g_choice
      logic [LANES*TOTAL_BITS-1:0] totals;

      if (g == 0) begin : g_first
        logic unused_read;
        assign unused_read = g_group[g].g_port[i].read_q;
        assign totals = g_group[g].totals;
      end else begin : g_later
        assign totals = REACHED[g] && (REACHED[g-1:0] == '0 || g_group[g].g_port[i].read_q)
            ? g_group[g].totals : g_choice[g-1].totals;
      end
    end
    assign totals_o[i] = g_choice[GROUPS-1].totals;
  end
endmodule
