// One circulant a clock on its way from the totals to the check node and back.
//
// Reading: total_i is rotated and loses its old message. Writing, once the row's checks are known,
// and in the same order: the change of message is rotated back and added to the total as it was
// read. The suffix of a signal counts clocks from valid_i (r) or from emit_i (w).
module fx_edge
  import fx_pkg::*;
(
    input  logic                        clk_i,
    input  logic                        rst_i,
    // r0
    input  logic                        valid_i,
    input  logic                        present_i,
    input  logic                        more_i,          // the next beat has this column again
    input  logic [      PLACE_BITS-1:0] place_i,
    input  logic [       BANK_BITS-1:0] bank_i,
    input  logic [      SHIFT_BITS-1:0] shift_i,
    input  logic [      INDEX_BITS-1:0] old_index_i,
    input  logic [LANES*TOTAL_BITS-1:0] total_i,
    input  logic [LANES*CHECK_BITS-1:0] old_checks_i,
    input  logic [           LANES-1:0] old_negative_i,
    output logic [           LANES-1:0] decisions_o,     // r1; zeros unless present
    output logic [  LANES*SUM_BITS-1:0] incoming_o,      // r2
    // w0
    input  logic                        emit_i,
    input  logic [      INDEX_BITS-1:0] new_index_i,
    input  logic [LANES*CHECK_BITS-1:0] new_checks_i,
    input  logic [           LANES-1:0] parity_i,
    output logic [           LANES-1:0] new_negative_o,
    // w4
    output logic                        write_o,
    output logic [      PLACE_BITS-1:0] place_o,
    output logic [       BANK_BITS-1:0] bank_o,
    output logic [  LANES*SUM_BITS-1:0] sum_o,
    output logic                        flipped_o        // w5: the write changed a decision
);
  localparam int DELTA_BITS = MESSAGE_BITS + 1;

  logic valid_r1, valid_r2, present_r1, emit_w1, emit_w2, emit_w3, present_w3, more_w3, more_w4;
  logic [SHIFT_BITS-1:0] shift_r1, shift_w1, shift_w2;
  logic [PLACE_BITS-1:0] place_w3;
  logic [BANK_BITS-1:0] bank_w3;
  logic [LANES*TOTAL_BITS-1:0] rotated_r0, rotated_r1, total_w3;
  logic [LANES*MESSAGE_BITS-1:0] old_r0, old_r1, old_w1, new_w0, new_w1;
  logic [LANES*DELTA_BITS-1:0] delta_w1, delta_w2, back_w2, back_w3;
  logic [LANES*SUM_BITS-1:0] incoming_r1, sum_w3;
  logic [LANES-1:0] negative_r2, negative_w0, before_w3, before_w4, after_w4;

  fx_rotator #(.LANES(LANES), .BITS(TOTAL_BITS)) u_rotate (
      .shift_i, .data_i(total_i), .data_o(rotated_r0)
  );
  fx_rotator #(.LANES(LANES), .BITS(DELTA_BITS), .BACK(1'b1)) u_rotate_back (
      .shift_i(shift_w2), .data_i(delta_w2), .data_o(back_w2)
  );

  fx_queue #(.WIDTH(2 + BANK_BITS + PLACE_BITS + LANES * TOTAL_BITS), .DEPTH(ROW_QUEUE)) u_totals (
      .clk_i,
      .rst_i,
      .push_i(valid_i),
      .data_i({present_i, more_i, bank_i, place_i, total_i}),
      .pop_i (emit_w3),
      .data_o({present_w3, more_w3, bank_w3, place_w3, total_w3})
  );
  fx_queue #(.WIDTH(SHIFT_BITS + LANES * MESSAGE_BITS), .DEPTH(ROW_QUEUE)) u_messages (
      .clk_i,
      .rst_i,
      .push_i(valid_r1),
      .data_i({shift_r1, old_r1}),
      .pop_i (emit_w1),
      .data_o({shift_w1, old_w1})
  );
  fx_queue #(.WIDTH(LANES), .DEPTH(ROW_QUEUE)) u_signs (
      .clk_i, .rst_i, .push_i(valid_r2), .data_i(negative_r2), .pop_i(emit_i), .data_o(negative_w0)
  );

  assign new_negative_o = negative_w0 ^ parity_i;

  for (genvar z = 0; z < LANES; z++) begin : g_lane
    logic signed [TOTAL_BITS-1:0] seen, total;
    logic signed [MESSAGE_BITS-1:0] old_read, old_message, new_message;
    logic signed [DELTA_BITS-1:0] delta;
    logic signed [SUM_BITS-1:0] so_far;

    fx_message #(.SIZE_BITS(SIZE_BITS), .INDEX_BITS(INDEX_BITS)) u_old (
        .check_i(old_checks_i[z*CHECK_BITS+:CHECK_BITS]),
        .index_i(old_index_i),
        .negative_i(old_negative_i[z]),
        .message_o(old_r0[z*MESSAGE_BITS+:MESSAGE_BITS])
    );
    assign seen = rotated_r1[z*TOTAL_BITS+:TOTAL_BITS];
    assign old_read = old_r1[z*MESSAGE_BITS+:MESSAGE_BITS];
    assign incoming_r1[z*SUM_BITS+:SUM_BITS] = SUM_BITS'(seen) - SUM_BITS'(old_read);
    assign decisions_o[z] = present_r1 && seen[TOTAL_BITS-1];
    assign negative_r2[z] = incoming_o[(z+1)*SUM_BITS-1];

    fx_message #(.SIZE_BITS(SIZE_BITS), .INDEX_BITS(INDEX_BITS)) u_new (
        .check_i(new_checks_i[z*CHECK_BITS+:CHECK_BITS]),
        .index_i(new_index_i),
        .negative_i(new_negative_o[z]),
        .message_o(new_w0[z*MESSAGE_BITS+:MESSAGE_BITS])
    );
    assign new_message = new_w1[z*MESSAGE_BITS+:MESSAGE_BITS];
    assign old_message = old_w1[z*MESSAGE_BITS+:MESSAGE_BITS];
    assign delta_w1[z*DELTA_BITS+:DELTA_BITS] = DELTA_BITS'(new_message) - DELTA_BITS'(old_message);

    // A column that is in the row twice gets both changes, and is written and saturated once.
    assign total = total_w3[z*TOTAL_BITS+:TOTAL_BITS];
    assign delta = back_w3[z*DELTA_BITS+:DELTA_BITS];
    assign so_far = REPEATS && more_w4 ? sum_o[z*SUM_BITS+:SUM_BITS] : SUM_BITS'(total);
    assign sum_w3[z*SUM_BITS+:SUM_BITS] = so_far + SUM_BITS'(delta);
    assign before_w3[z] = total[TOTAL_BITS-1];
    assign after_w4[z] = sum_o[(z+1)*SUM_BITS-1];
  end

  always_ff @(posedge clk_i) begin
    {valid_r1, present_r1, shift_r1} <= {valid_i, valid_i && present_i, shift_i};
    rotated_r1 <= rotated_r0;
    old_r1 <= old_r0;
    valid_r2 <= valid_r1;
    incoming_o <= incoming_r1;

    {emit_w1, emit_w2, emit_w3, shift_w2} <= {emit_i, emit_w1, emit_w2, shift_w1};
    new_w1 <= new_w0;
    delta_w2 <= delta_w1;
    back_w3 <= back_w2;
    sum_o <= sum_w3;
    {bank_o, place_o, before_w4} <= {bank_w3, place_w3, before_w3};
    more_w4 <= emit_w3 && more_w3;
    write_o <= emit_w3 && present_w3 && !more_w3;
    flipped_o <= write_o && before_w4 != after_w4;
    if (rst_i) {valid_r1, valid_r2, emit_w1, emit_w2, emit_w3, write_o} <= '0;
  end

`ifndef SYNTHESIS
  logic write_due;

  fx_delay #(.CLOCKS(WRITE_CLOCKS)) u_due (.clk_i, .rst_i, .data_i(emit_i), .data_o(write_due));
  fx_assert writes_on_time (.clk_i, .rst_i, .holds_i(!write_o || write_due));
  fx_assert repeated_column_comes_next (
      .clk_i, .rst_i, .holds_i(!(more_w4 && write_due) || emit_w3)
  );
`endif
endmodule
