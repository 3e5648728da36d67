// The whole receiver: quantized samples in, decisions and totals out, both on AXI4-Stream.
// All sizes and tables come from fx_pkg, which fxmodel writes from a design file.
// The design chooses the folder whose fx_datapath is compiled.
module fx_receiver
  import fx_pkg::*;
(
    input  logic                     clk_i,
    input  logic                     rst_i,          // synchronous; one clock is enough
    input  logic [ IN_DATA_BITS-1:0] s_axis_tdata,   // IN_SYMBOLS times {Q, I}
    input  logic [             95:0] s_axis_tuser,   // USER_BITS: settings, on the first beat
    input  logic                     s_axis_tlast,
    input  logic                     s_axis_tvalid,
    output logic                     s_axis_tready,
    output logic [OUT_DATA_BITS-1:0] m_axis_tdata,   // OUT_COLUMNS times {totals, decisions}
    output logic [              1:0] m_axis_tuser,   // {its checks held, the position ends}
    output logic                     m_axis_tlast,
    output logic                     m_axis_tvalid,
    input  logic                     m_axis_tready
);
  fx_datapath u_datapath (
      .clk_i, .rst_i,
      .s_axis_tdata, .s_axis_tuser, .s_axis_tlast, .s_axis_tvalid, .s_axis_tready,
      .m_axis_tdata, .m_axis_tuser, .m_axis_tlast, .m_axis_tvalid, .m_axis_tready
  );
endmodule
