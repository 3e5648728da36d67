// From a sample {Q, I} to what the detector needs of it. Latency DEMAP_CLOCKS, a symbol a clock.
//
// From bit 0, symbol_o holds: if DIFFERENTIAL, the LLRs of the signs of I and Q, CHANNEL_BITS each,
// from which the states' metrics are I + Q, Q, 0 and I; then, if INNER, the finished detector
// outputs of two bits: the levels of 16-QAM, or the signs when there is no differential coding.
// The metrics separate by axis, so each maximum over points has a closed form in |I| and |Q|.
module fx_demapper
  import fx_pkg::*;
(
    input  logic                     clk_i,
    input  logic [2*SAMPLE_BITS-1:0] sample_i,
    input  logic [  SAMPLE_BITS-2:0] threshold_i,  // steady while a symbol is inside
    output logic [  SYMBOL_BITS-1:0] symbol_o
);
  localparam int BITS = SAMPLE_BITS + 2;

  function automatic logic signed [BITS-1:0] larger(input logic signed [BITS-1:0] a,
                                                    input logic signed [BITS-1:0] b);
    larger = a > b ? a : b;
  endfunction

  logic signed [BITS-1:0] threshold;
  logic [SYMBOL_BITS-1:0] symbol;

  assign threshold = BITS'(threshold_i);

  // The suffix of a signal counts clocks from sample_i.
  for (genvar axis = 0; axis < 2; axis++) begin : g_axis
    logic signed [SAMPLE_BITS-1:0] sample;
    logic signed [BITS-1:0] sample_1, sample_2, size_1, size_2, beyond_2;
    logic [CHANNEL_BITS-1:0] sign_3, sign_4;

    fx_saturate #(.IN_BITS(SAMPLE_BITS), .OUT_BITS(SAMPLE_BITS)) u_symmetric (
        .value_i(sample_i[axis*SAMPLE_BITS+:SAMPLE_BITS]), .value_o(sample)
    );

    always_ff @(posedge clk_i) begin
      sample_1 <= BITS'(sample);
      size_1 <= sample < 0 ? -BITS'(sample) : BITS'(sample);
      {sample_2, size_2} <= {sample_1, size_1};
      beyond_2 <= OUTER_LEVELS ? larger(size_1 - threshold, '0) : '0;
      sign_3 <= CHANNEL_BITS'(sample_2 < 0 ? sample_2 - beyond_2 : sample_2 + beyond_2);
      sign_4 <= sign_3;
    end

    if (DIFFERENTIAL) begin : g_channel
      assign symbol[axis*CHANNEL_BITS+:CHANNEL_BITS] = sign_4;
    end else begin : g_sign_bit
      fx_rescale #(
          .IN_BITS(CHANNEL_BITS), .OUT_BITS(DETECTOR_BITS), .SCALE(DETECTOR_SCALE)
      ) u_scale (
          .value_i(sign_4), .value_o(symbol[axis*DETECTOR_BITS+:DETECTOR_BITS])
      );
    end
  end

  if (OUTER_LEVELS) begin : g_outer
    logic turned_3, turned_4;  // in an odd quadrant, I and Q trade their inner bits

    always_ff @(posedge clk_i) begin
      turned_3 <= (g_axis[0].sample_2 < 0) != (g_axis[1].sample_2 < 0);
      turned_4 <= turned_3;
    end

    // The best points with an inner and an outer level on this axis, or on the other one across a
    // quadrant's border.
    for (genvar axis = 0; axis < 2; axis++) begin : g_level
      logic signed [BITS-1:0] own, other, own_beyond, other_beyond, inner_3, outer_3, llr_4;

      assign {own, own_beyond} = {g_axis[axis].size_2, g_axis[axis].beyond_2};
      assign {other, other_beyond} = {g_axis[1-axis].size_2, g_axis[1-axis].beyond_2};

      always_ff @(posedge clk_i) begin
        inner_3 <= larger(other_beyond, own_beyond - other);
        outer_3 <= larger(own + other_beyond, other - own);
        llr_4   <= inner_3 - outer_3 + threshold;
      end
    end

    for (genvar i = 0; i < 2; i++) begin : g_level_bit
      fx_rescale #(.IN_BITS(BITS), .OUT_BITS(DETECTOR_BITS), .SCALE(DETECTOR_SCALE)) u_scale (
          .value_i(turned_4 ? g_level[1-i].llr_4 : g_level[i].llr_4),
          .value_o(symbol[2*CHANNEL_BITS+i*DETECTOR_BITS+:DETECTOR_BITS])
      );
    end
  end else begin : g_no_outer
    logic unused_sizes;
    assign unused_sizes = ^{g_axis[0].size_2, g_axis[1].size_2};
  end

  always_ff @(posedge clk_i) symbol_o <= symbol;
endmodule
