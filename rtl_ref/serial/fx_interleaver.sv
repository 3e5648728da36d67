// Carries columns between the totals, in code order, and the detector, in the order sent.
//
// The table INTERLEAVER lists the bits of all steps, then their inner bits, then punctured columns.
// get_i reads an entry: priors_o is its clipped total less the last detector output, rotated,
// PRIOR_CLOCKS later. If keep_i, one put_i must follow, in order and no sooner than the prior:
// it exchanges the last detector output for llrs_i, and the total is written PUT_CLOCKS later.
// While fresh_i, totals and detector outputs read as zeros. total_i answers a read 2 clocks later.
module fx_interleaver
  import fx_pkg::*;
(
    input  logic                           clk_i,
    input  logic                           rst_i,
    input  logic [          PAGE_BITS-1:0] page_i,
    input  logic                           fresh_i,
    input  logic                           get_i,
    input  logic                           keep_i,
    input  logic [         ENTRY_BITS-1:0] entry_i,
    output logic [   LANES*PRIOR_BITS-1:0] priors_o,
    input  logic                           put_i,
    input  logic [LANES*DETECTOR_BITS-1:0] llrs_i,
    output logic                           read_o,
    output logic [         PLACE_BITS-1:0] read_place_o,
    input  logic [   LANES*TOTAL_BITS-1:0] total_i,
    output logic                           write_o,
    output logic [         PLACE_BITS-1:0] write_place_o,
    output logic [     LANES*SUM_BITS-1:0] sum_o
);
  localparam int QUEUE = 16;
  localparam logic [PRIOR_BITS-1:0] KNOWN_ZERO = {1'b0, {(PRIOR_BITS - 1) {1'b1}}};

  // The suffix of a signal counts clocks from get_i, or from put_i (p).
  logic get_2, keep_2, keep_3, keep_6, filler_2, filler_3, filler_6, filler_p0, put_p1, write_p1;
  logic [ENTRY_BITS-1:0] entry_2, entry_3, entry_p0, entry_p1;
  logic [PLACE_BITS-1:0] place_2, place_p0, place_p1;
  logic [SHIFT_BITS-1:0] shift_2, shift_3, shift_7, shift_p0;
  logic [LANES*DETECTOR_BITS-1:0] detected_5, back_p0, back_p1;
  logic [LANES*SUM_BITS-1:0] from_checks_5, from_checks_6, from_checks_p1, sum_p1;
  logic [LANES*PRIOR_BITS-1:0] clipped_6, clipped_7, rotated_7;

  fx_rom #(.WIDTH(1 + PLACE_BITS + SHIFT_BITS), .DEPTH(ENTRIES), .CONTENT(INTERLEAVER)) u_table (
      .clk_i, .address_i(entry_i), .data_o({filler_2, place_2, shift_2})
  );
  fx_delay #(.WIDTH(2 + ENTRY_BITS)) u_get (
      .clk_i, .rst_i, .data_i({get_i, get_i && keep_i, entry_i}), .data_o({get_2, keep_2, entry_2})
  );
  fx_delay #(.WIDTH(2), .CLOCKS(3)) u_keep (
      .clk_i, .rst_i, .data_i({keep_3, filler_3}), .data_o({keep_6, filler_6})
  );
  fx_delay #(.WIDTH(SHIFT_BITS), .CLOCKS(4)) u_shift (
      .clk_i, .rst_i(1'b0), .data_i(shift_3), .data_o(shift_7)
  );

  fx_queue #(.WIDTH(1 + ENTRY_BITS + PLACE_BITS + SHIFT_BITS), .DEPTH(QUEUE)) u_entries (
      .clk_i,
      .rst_i,
      .push_i(keep_3),
      .data_i({filler_3, entry_3, read_place_o, shift_3}),
      .pop_i (put_i),
      .data_o({filler_p0, entry_p0, place_p0, shift_p0})
  );
  fx_queue #(.WIDTH(LANES * SUM_BITS), .DEPTH(QUEUE)) u_from_checks (
      .clk_i,
      .rst_i,
      .push_i(keep_6),
      .data_i(from_checks_6),
      .pop_i (put_p1),
      .data_o(from_checks_p1)
  );

  fx_rotator #(.LANES(LANES), .BITS(PRIOR_BITS)) u_rotate (
      .shift_i(shift_7), .data_i(clipped_7), .data_o(rotated_7)
  );
  fx_rotator #(.LANES(LANES), .BITS(DETECTOR_BITS), .BACK(1'b1)) u_rotate_back (
      .shift_i(shift_p0), .data_i(llrs_i), .data_o(back_p0)
  );

  // Only the steps' bits are ever detected again, so only their outputs are kept.
  if (DIFFERENTIAL) begin : g_detected
    localparam int BITS = $clog2(PAGES * 2 * STEPS);
    logic [BITS-1:0] base_q;
    logic [LANES*DETECTOR_BITS-1:0] detected_4;

    fx_ram #(.WIDTH(LANES * DETECTOR_BITS), .DEPTH(PAGES * 2 * STEPS)) u_ram (
        .clk_i,
        .write_i(write_p1 && {1'b0, entry_p1} < (ENTRY_BITS + 1)'(2 * STEPS)),
        .write_address_i(base_q + BITS'(entry_p1)),
        .data_i(back_p1),
        .read_i(read_o),
        .read_address_i(base_q + BITS'(entry_3)),
        .data_o(detected_4)
    );

    always_ff @(posedge clk_i) begin
      base_q <= BITS'(page_i) * BITS'(2 * STEPS);
      detected_5 <= detected_4;
    end
  end else begin : g_coherent
    logic unused_entry;
    assign unused_entry = ^entry_p1;
    assign detected_5   = '0;
  end

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    logic signed [TOTAL_BITS-1:0] total;
    logic signed [DETECTOR_BITS-1:0] old_llr, new_llr;

    assign total = total_i[z*TOTAL_BITS+:TOTAL_BITS];
    assign old_llr = detected_5[z*DETECTOR_BITS+:DETECTOR_BITS];
    assign new_llr = back_p1[z*DETECTOR_BITS+:DETECTOR_BITS];
    assign from_checks_5[z*SUM_BITS+:SUM_BITS] = SUM_BITS'(total) - SUM_BITS'(old_llr);
    assign sum_p1[z*SUM_BITS+:SUM_BITS] =
        $signed(from_checks_p1[z*SUM_BITS+:SUM_BITS]) + SUM_BITS'(new_llr);

    fx_saturate #(.IN_BITS(SUM_BITS), .OUT_BITS(PRIOR_BITS)) u_clip (
        .value_i(from_checks_6[z*SUM_BITS+:SUM_BITS]),
        .value_o(clipped_6[z*PRIOR_BITS+:PRIOR_BITS])
    );
  end

  always_ff @(posedge clk_i) begin
    {read_o, keep_3, filler_3, entry_3, shift_3} <= {get_2, keep_2, filler_2, entry_2, shift_2};
    read_place_o <= place_2 + PLACE_BITS'(page_i);
    from_checks_6 <= fresh_i ? $bits(from_checks_5)'(0) : from_checks_5;
    clipped_7 <= filler_6 ? {LANES{KNOWN_ZERO}} : clipped_6;
    priors_o <= rotated_7;

    {put_p1, write_p1, entry_p1, place_p1} <= {put_i, put_i && !filler_p0, entry_p0, place_p0};
    back_p1 <= back_p0;
    {write_o, write_place_o} <= {write_p1, place_p1};
    sum_o <= sum_p1;
    if (rst_i) {read_o, keep_3, put_p1, write_p1, write_o} <= '0;
  end

`ifndef SYNTHESIS
  logic write_due;

  fx_delay #(.CLOCKS(PUT_CLOCKS)) u_due (.clk_i, .rst_i, .data_i(put_i), .data_o(write_due));
  fx_assert entry_exists (.clk_i, .rst_i, .holds_i(!get_i || 32'(entry_i) < 32'(ENTRIES)));
  fx_assert writes_on_time (.clk_i, .rst_i, .holds_i(!write_o || write_due));
`endif
endmodule
