// A report has uPlot as a global. The package, of the same version as crates/report/vendor, is here only for its types.
declare const uPlot: typeof import("uplot");
