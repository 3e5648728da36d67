// Stands between cocotb and the receiver, so that Python runs only on cycles that move a beat.
//
// The ports show what the receiver did at the last rising edge. cocotbext-axi reads them, and
// answers, on the falling edge, through clocks that tick only when there is something to do.
// The FX_ macros come from the command line.
module fx_receiver_bench (
    input  logic                    clk_i,
    input  logic                    rst_i,
    output logic                    source_clk_o,
    input  logic [ `FX_IN_BITS-1:0] s_axis_tdata,
    input  logic [`FX_USER_BITS-1:0] s_axis_tuser,
    input  logic                    s_axis_tlast,
    input  logic                    s_axis_tvalid,
    output logic                    s_axis_tready,
    output logic                    sink_clk_o,
    output logic [`FX_OUT_BITS+2:0] m_axis_tdata,   // {tlast, tuser, tdata}
    output logic                    m_axis_tvalid,
    input  logic                    m_axis_tready,
    input  logic [            63:0] patience_i,     // cycles without a beat that make a hang
    output logic [            63:0] cycles_o,       // since the first input beat
    output logic [            63:0] decoding_o,     // cycles with the decoder at work
    output logic [            63:0] issuing_o,      // those on which it took up circulants
    output logic [             2:0] fault_o
);
  localparam logic [2:0] HANG = 1, UNKNOWN_HANDSHAKE = 2, UNKNOWN_DATA = 3, WITHDRAWN = 4;

  logic in_ready, out_valid, source_awake, sink_awake, started, stalled;
  logic [`FX_OUT_BITS+2:0] out;
  logic [63:0] waited;
  logic [2:0] fault;

  `FX_TOP dut (
      .clk_i(clk_i),
      .rst_i(rst_i),
      .s_axis_tdata(s_axis_tdata),
      .s_axis_tuser(s_axis_tuser),
      .s_axis_tlast(s_axis_tlast),
      .s_axis_tvalid(s_axis_tvalid),
      .s_axis_tready(in_ready),
      .m_axis_tdata(out[`FX_OUT_BITS-1:0]),
      .m_axis_tuser(out[`FX_OUT_BITS+:2]),
      .m_axis_tlast(out[`FX_OUT_BITS+2]),
      .m_axis_tvalid(out_valid),
      .m_axis_tready(m_axis_tready)
  );

  function automatic logic unknown(input logic parity);
    return parity !== 1'b0 && parity !== 1'b1;
  endfunction

  assign source_clk_o = !clk_i && source_awake;
  assign sink_clk_o   = !clk_i && sink_awake;

  always @(posedge clk_i) begin
    fault = 0;
    if (unknown(in_ready ^ out_valid)) fault = UNKNOWN_HANDSHAKE;
    else if (out_valid && unknown(^out)) fault = UNKNOWN_DATA;
    else if (stalled && !(out_valid && out == m_axis_tdata)) fault = WITHDRAWN;
    else if (waited > patience_i) fault = HANG;

    if (rst_i) begin
      {s_axis_tready, m_axis_tvalid, source_awake, sink_awake, started, stalled} <= '0;
      {cycles_o, decoding_o, issuing_o, waited, fault_o} <= '0;
    end else if (fault_o == 0) begin
      fault_o       <= fault;
      s_axis_tready <= fault == 0 && in_ready;
      m_axis_tvalid <= fault == 0 && out_valid;
      source_awake  <= fault == 0 && (in_ready || !s_axis_tvalid);
      sink_awake    <= fault == 0 && (out_valid || !started);
      stalled       <= out_valid && !m_axis_tready;
      if (out_valid) m_axis_tdata <= out;
      if (in_ready && s_axis_tvalid) started <= 1'b1;
      if (started) cycles_o <= cycles_o + 1;
      waited <= in_ready && s_axis_tvalid || out_valid ? 0 : waited + 1;
`ifdef FX_DECODER
      if (dut.`FX_DECODER.busy_o) decoding_o <= decoding_o + 1;
      if (dut.`FX_DECODER.issue_o) issuing_o <= issuing_o + 1;
`endif
    end
  end

`ifdef FX_WAVES
  // A trace that starts late, for a run that is too long to trace whole.
  string late_file;
  longint late_ns = 0;
  bit late = 0;

  initial late = $value$plusargs("late_file=%s", late_file) && $value$plusargs("late_ns=%d", late_ns);

  always @(posedge clk_i) begin
    if (late && $time >= late_ns) begin
      late = 0;
      $dumpfile(late_file);
      $dumpvars(0, fx_receiver_bench);
    end
  end
`endif
endmodule
