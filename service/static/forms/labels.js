// Friendlier names for the settings that there are today, and which of them stand first. Others show up all the same.

import { sentence } from "../app/format.js";

const LABELS = {
  f_min: "Lowest frequency (Hz)",
  f_max: "Highest frequency (Hz)",
  exclude: "Points to leave out",
  automatic: "Automatic leads, tails and ends",
  signed: "Allow negative γ",
  find_loops: "Find inductive loops",
  tau_boundaries: "Boundaries in τ (s)",
  frequency_boundaries: "Boundaries in frequency (Hz)",
  values_by_file: "Your own values",
  names: "Names of the processes",
  fit_r0: "Series resistance",
  fit_inductance: "Series inductance",
  fit_capacitance: "Series capacitance",
  tau_min: "Smallest τ (s)",
  tau_max: "Largest τ (s)",
  rule: "λ rule",
  rules: "λ rules",
  order: "Operator order",
  orders: "Operator orders",
  fixed_lambda: "Fixed λ",
  lambda_min: "Smallest λ",
  lambda_max: "Largest λ",
  lambda_count: "Number of λ",
  ks_level: "Whiteness level",
  start: "Start values",
  fixed: "Fixed values",
  lower: "Lower bounds",
  upper: "Upper bounds",
  tied: "Tied parameters",
  shared: "Shared parameters",
  compare_drt: "Compare with the DRT",
  start_tau: "Start τ (s)",
  shape_min: "Smallest shape",
  shape_max: "Largest shape",
  resistance_max: "Largest resistance",
  area: "Electrode area (cm²)",
  empty_capacitance: "Empty cell C₀ (pF)",
  imag_sign: "Sign of Z″",
  t0: "t₀ (s)",
  t0_is: "t₀ is the",
  alpha: "α",
  beta: "β",
  sigma: "σ",
};

export const labelOf = (name) => LABELS[name] ?? sentence(name);

/** The server names settings as programs do. A name that is also a plain word is replaced only as the subject. */
export function withLabels(text, field = "", label = "") {
  const path = (field ?? "").replace(/^(settings|read_options)\./, "").replace(/\.\d+$/, "");
  const name = path.split(".").at(-1);
  const quoted = (words) => `“${words.replace(/ \(.*\)$/, "")}”`;
  const lead = /^(Each value of |Each name in )?([\w.-]+)(?= )/;
  const isSubject = (word) => word === path || word === name;
  return text
    .replace(lead, (all, each = "", word) => (isSubject(word) ? each + quoted(label || labelOf(name)) : all))
    .replace(/(?<![\w'/.-])[a-z]+(_[a-z0-9]+)+(?![\w'=])/g, (word) => (word in LABELS ? quoted(LABELS[word]) : word));
}

export const FIRST_SETTINGS = new Set([
  ...["method", "rule", "order", "signed", "diagnostics", "f_min", "f_max", "exclude", "model", "processes"],
  ...["circuit", "fixed", "shared"],
  ...[
    "sets",
    "mixtures",
    "noise",
    "orders",
    "solvers",
    "rules",
    "realizations",
    "truths",
    "models",
    "t0",
    "beta",
    "sigma",
  ],
]);
