"""The SystemVerilog and HLS sources. Installed as `fxmodel.rtl_ref`."""
