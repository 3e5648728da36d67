// One column group of a position. It stores no totals: each of its DEGREE wires has a share, and so
// has the detector, and each of them reads the sum of the other shares.
//
// Clock 0 names a copy for each. A wire's corrected {negative, size} is in to_checks_o from clock
// SIZE_CLOCKS, and its messages are due on clock DELAY - 2. A wire that is not checking sends the
// largest size, which no check notices. The prior follows on clock 2, and the detector's output is
// due on clock DETECTOR_DELAY - 2. All clocks count only while enable_i is high.
module fx_variables
  import fx_pkg::*;
#(
    parameter int DEGREE = 3
) (
    input  logic                                 clk_i,
    input  logic                                 rst_i,
    input  logic                                 enable_i,
    input  logic                                 clear_i,      // zero the copies named
    input  logic [                   DEGREE-1:0] checking_i,
    input  logic [         DEGREE*COPY_BITS-1:0] wire_copies_i,
    output logic [DEGREE*LANES*MESSAGE_BITS-1:0] to_checks_o,
    input  logic [DEGREE*LANES*MESSAGE_BITS-1:0] messages_i,
    input  logic                                 detecting_i,
    input  logic [                COPY_BITS-1:0] detector_copy_i,
    output logic [         LANES*TOTAL_BITS-1:0] priors_o,     // the sum of all messages
    input  logic [      LANES*DETECTOR_BITS-1:0] detected_i,
    output logic [      LANES*DETECTOR_BITS-1:0] detected_o    // clock 1: at the first wire's copy
);
  localparam int WIDTH = LANES * MESSAGE_BITS;
  localparam int DETECTED = LANES * DETECTOR_BITS;
  localparam int SUMS = LANES * TOTAL_BITS;
  localparam logic [MESSAGE_BITS-1:0] NEUTRAL = {1'b0, {(MESSAGE_BITS - 1) {1'b1}}};

  // Wire e's share has a port for each other wire, and its own port serves the detector.
  logic [DEGREE*DETECTED-1:0] detected;
  logic [DEGREE*WIDTH-1:0] for_detector;
  logic [SUMS-1:0] priors;

  fx_share #(.BITS(DETECTOR_BITS), .READERS(DEGREE), .LATENCY(DETECTOR_DELAY)) u_detected (
      .clk_i, .rst_i, .enable_i, .clear_i,
      .update_i(detecting_i),
      .copy_i(detector_copy_i),
      .words_i(detected_i),
      .copies_i(wire_copies_i),
      .words_o(detected)
  );
  assign detected_o = detected[DETECTED-1:0];

  for (genvar e = 0; e < DEGREE; e++) begin : g_wire
    logic [DEGREE*COPY_BITS-1:0] copies;
    logic [DEGREE*WIDTH-1:0] read, others;
    logic [SUMS-1:0] sums_d, sums;
    logic [WIDTH-1:0] sizes_d, sizes_q;
    logic checking;

    for (genvar other = 0; other < DEGREE; other++) begin : g_other
      if (other == e) begin : g_own
        assign copies[other*COPY_BITS+:COPY_BITS] = detector_copy_i;
        assign others[other*WIDTH+:WIDTH] = '0;
      end else begin : g_read
        assign copies[other*COPY_BITS+:COPY_BITS] = wire_copies_i[other*COPY_BITS+:COPY_BITS];
        assign others[other*WIDTH+:WIDTH] = g_wire[other].read[e*WIDTH+:WIDTH];
      end
    end

    fx_share #(.BITS(MESSAGE_BITS), .READERS(DEGREE), .LATENCY(DELAY)) u_messages (
        .clk_i, .rst_i, .enable_i, .clear_i,
        .update_i(checking_i[e]),
        .copy_i(wire_copies_i[e*COPY_BITS+:COPY_BITS]),
        .words_i(messages_i[e*WIDTH+:WIDTH]),
        .copies_i(copies),
        .words_o(read)
    );
    assign for_detector[e*WIDTH+:WIDTH] = read[e*WIDTH+:WIDTH];

    fx_sum #(.MESSAGES(DEGREE)) u_sum (
        .detected_i(detected[e*DETECTED+:DETECTED]), .messages_i(others), .sums_o(sums_d)
    );
    fx_stages #(.WIDTH(SUMS), .CLOCKS(SIZE_CLOCKS - 2)) u_sums (
        .clk_i, .rst_i(1'b0), .enable_i, .data_i(sums_d), .data_o(sums)
    );
    fx_to_size #(
        .COUNT(LANES), .IN_BITS(TOTAL_BITS), .OUT_BITS(MESSAGE_BITS), .SCALE(SCALE), .OFFSET(OFFSET)
    ) u_correct (
        .values_i(sums), .words_o(sizes_d)
    );
    fx_stages #(.CLOCKS(SIZE_CLOCKS - 1)) u_checking (
        .clk_i, .rst_i, .enable_i, .data_i(checking_i[e]), .data_o(checking)
    );

    always_ff @(posedge clk_i) if (enable_i) sizes_q <= checking ? sizes_d : {LANES{NEUTRAL}};
    assign to_checks_o[e*WIDTH+:WIDTH] = sizes_q;
  end

  fx_sum #(.MESSAGES(DEGREE)) u_priors (
      .detected_i(DETECTED'(0)), .messages_i(for_detector), .sums_o(priors)
  );
  always_ff @(posedge clk_i) if (enable_i) priors_o <= priors;
endmodule
