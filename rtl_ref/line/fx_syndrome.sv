// Tests a position's decisions against its check position, and a frame's last position against the
// closing ones too. The decisions come a copy of each group at a time, and done_o follows
// LIFT + 5 clocks after the last. A position may begin once the one before has ended.
module fx_syndrome
  import fx_pkg::*;
(
    input  logic                    clk_i,
    input  logic                    rst_i,
    input  logic                    write_i,
    input  logic [   COPY_BITS-1:0] copy_i,
    input  logic [GROUPS*LANES-1:0] decisions_i,
    input  logic                    ends_i,       // with the position's last write
    input  logic                    last_i,       // with ends_i: it ends its frame
    output logic                    done_o,
    output logic                    held_o
);
  localparam int CHECKS = ROWS * LANES;
  localparam int SUMS = (MEMORY + 1) * CHECKS;

  logic page_q, testing_q, first_q, last_q, ends;
  logic [COPY_BITS-1:0] row_q;

  assign ends = testing_q && row_q == COPY_BITS'(LIFT - 1);

  always_ff @(posedge clk_i) begin
    row_q <= testing_q && !ends ? row_q + 1'b1 : '0;
    if (ends) testing_q <= 1'b0;
    if (ends_i) {page_q, testing_q, first_q, last_q} <= {!page_q, 1'b1, last_q, last_i};
    if (rst_i) {page_q, testing_q, last_q} <= 3'b001;
  end

  // The suffix of a signal counts clocks from `testing_q`.
  logic page_2, testing_2, testing_3, testing_4, first_3, last_4, ends_4;
  logic [COPY_BITS-1:0] row_2, row_3;
  logic [WIRES*COPY_BITS-1:0] copies_2;
  logic [WIRES*LANES-1:0] decisions_3;
  logic [SUMS-1:0] earlier_3, parities_3, parities_4;  // by delay

  fx_rom #(.WIDTH(WIRES * COPY_BITS), .DEPTH(PASS_CLOCKS), .CONTENT(WIRE_COPIES)) u_wires (
      .clk_i, .address_i(CLOCK_BITS'(row_q)), .data_o(copies_2)
  );
  fx_delay #(.WIDTH(2 + COPY_BITS), .CLOCKS(2)) u_2 (
      .clk_i, .rst_i, .data_i({!page_q, testing_q, row_q}), .data_o({page_2, testing_2, row_2})
  );
  fx_delay #(.WIDTH(2 + COPY_BITS), .CLOCKS(3)) u_3 (
      .clk_i, .rst_i, .data_i({first_q, testing_q, row_q}), .data_o({first_3, testing_3, row_3})
  );
  fx_delay #(.WIDTH(3), .CLOCKS(4)) u_4 (
      .clk_i, .rst_i, .data_i({last_q, testing_q, ends}), .data_o({last_4, testing_4, ends_4})
  );

  for (genvar g = 0; g < GROUPS; g++) begin : g_group
    localparam int FIRST = GROUP_STARTS[g*NUMBER_BITS+:NUMBER_BITS];
    localparam int END = GROUP_STARTS[(g+1)*NUMBER_BITS+:NUMBER_BITS];

    for (genvar e = FIRST; e < END; e++) begin : g_wire
      localparam int SHIFT = WIRE_SHIFTS[e*NUMBER_BITS+:NUMBER_BITS];
      logic [LANES-1:0] column;

      fx_ram #(.WIDTH(LANES), .DEPTH(2 << COPY_BITS)) u_decisions (
          .clk_i,
          .write_i,
          .write_address_i({page_q, copy_i}),
          .data_i(decisions_i[g*LANES+:LANES]),
          .read_i(testing_2),
          .read_address_i({page_2, copies_2[e*COPY_BITS+:COPY_BITS]}),
          .data_o(column)
      );
      assign decisions_3[e*LANES+:LANES] = LANES'({2{column}} >> SHIFT);
    end
  end

  function automatic logic [SUMS-1:0] by_delay(input logic [WIRES*LANES-1:0] decisions);
    int row, e, sum;
    by_delay = '0;
    row = 0;
    for (int i = 0; i < WIRES; i++) begin
      if (i == ROW_STARTS[(row+1)*NUMBER_BITS+:NUMBER_BITS]) row = row + 1;
      e = ROW_WIRES[i*NUMBER_BITS+:NUMBER_BITS];
      sum = WIRE_DELAYS[e*NUMBER_BITS+:NUMBER_BITS] * ROWS + row;
      by_delay[sum*LANES+:LANES] = by_delay[sum*LANES+:LANES] ^ decisions[e*LANES+:LANES];
    end
  endfunction

  assign parities_3 = by_delay(decisions_3) ^ (first_3 ? '0 : earlier_3);

  if (MEMORY > 0) begin : g_coupled  // what this position and those before it add to later checks
    logic [MEMORY*CHECKS-1:0] carried;

    fx_ram #(.WIDTH(MEMORY * CHECKS), .DEPTH(LIFT)) u_carried (
        .clk_i,
        .write_i(testing_3),
        .write_address_i(row_3),
        .data_i(parities_3[CHECKS+:MEMORY*CHECKS]),
        .read_i(testing_2),
        .read_address_i(row_2),
        .data_o(carried)
    );
    assign earlier_3 = {CHECKS'(0), carried};
  end else begin : g_uncoupled
    logic unused_rows;
    assign unused_rows = ^{row_2, row_3, testing_3};
    assign earlier_3 = '0;
  end

  always_ff @(posedge clk_i) begin
    parities_4 <= parities_3;
    done_o <= ends_4;
    if (!testing_4) held_o <= 1'b1;
    else if (last_4 ? |parities_4 : |parities_4[CHECKS-1:0]) held_o <= 1'b0;
    if (rst_i) done_o <= 1'b0;
  end

`ifndef SYNTHESIS
  fx_assert one_position_at_a_time (.clk_i, .rst_i, .holds_i(!(ends_i && testing_q)));
`endif
endmodule
