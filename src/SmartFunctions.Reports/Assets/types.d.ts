// The shapes that the C# records take as JSON, for type-checking the scripts beside this file.
type Decision = "active" | "parked" | "signal" | "null" | "undecided";
type UnitCounts = Record<Decision | "units", number>;
interface ErrorRates {
  fpr: number;
  mdr: number;
  fprHigh?: number;
  mdrHigh?: number;
  mdrUp?: number;
  mdrDown?: number;
}
interface ModelSummary {
  pi: number;
  floor?: number;
  ceiling?: number;
  step?: number;
  wideErrors?: boolean;
  nullMean: number;
  nullSd: number;
  tailFreedom?: number;
  outlierShare?: number;
  biasSd?: number;
  growth?: number;
  scaleSpread?: number;
  skew?: number;
  overdispersion?: number;
  values?: "counts" | "yes-no";
  stageCorrelation?: number;
  repeatCorrelation?: number;
}
interface ControlCount {
  units: number;
  declared: number;
}
interface ControlResults {
  negative: ControlCount;
  positive: ControlCount;
  fpr?: number;
  fprHigh?: number;
}
interface Warning {
  code: string;
  message: string;
}
interface FileNote {
  file: string;
  reason: string;
  code?: string;
}

interface Manifest {
  experiment: string;
  state: "collecting" | "complete" | "cancelled" | "deleted";
  stage: number;
  closedStages: number;
  openedAt: string;
  counts: UnitCounts;
  measurements: number;
  activeSet: string[];
  exports: string[];
  expected: ErrorRates;
  model: ModelSummary | null;
  rolling?: boolean;
  repeats?: number;
  version: number;
  corrections: { kind: string; at: string; summary: string; key?: string }[];
  controls?: ControlResults;
  expectedIsTrusted: boolean;
  warnings: Warning[];
  status: {
    waitingFor: string;
    refused: FileNote[];
    ignored: FileNote[];
    webhook?: string;
    report?: string;
    failing?: { failures: number; cause: string };
  };
}

interface LeftOut {
  count: number;
  why: string;
  example?: string;
}
interface FileAccount {
  file: string;
  counted: "rows" | "wells" | "pixels";
  rows: number;
  used: number;
  skipped?: string;
  notes?: string[];
  leftOut: LeftOut[];
  otherLines: LeftOut[];
  parts: { kind: string; name: string; used: boolean; why: string }[];
}
interface StageAccount {
  stage: number;
  rows: number;
  used: number;
  units: number;
  files: FileAccount[];
  warnings: Warning[];
  active?: number;
  covered?: number;
  refusal?: string;
  accept?: string;
  sameUnit: { units: number; rows: number; examples: { unit: string; rows: number }[] };
}

interface Change {
  summary: string;
  version: number;
}
interface OpenPart {
  name: string;
  size: number;
  isSetAside: boolean;
}
interface OpenParts {
  files: OpenPart[];
  isClosing: boolean;
}

type Settings = Record<string, string>;
interface Field {
  key: string;
  type: string;
  label: string;
  help: string;
  choices: { value: string; label: string }[];
  default?: string;
  isAmendable: boolean;
}
interface LiveData {
  smallBytes: number;
  smallUnits: number;
  previewBytes: number;
  fields: Field[];
  kinds: Record<string, Kind>;
}

interface Kind {
  words: Words;
  settings: string[];
  questions: Settings;
  suggestions: Settings;
  isForecast: boolean;
  exportsAreBinding: boolean;
}

interface ReportSection {
  title: string;
  note: string;
  drawing?: string;
  data?: unknown;
}
interface Histogram {
  low: number;
  width: number;
  counts: number[];
}
interface FirstLook {
  proposed: Settings;
  columns: string[];
  problem?: string;
  account?: StageAccount;
  histogram?: Histogram;
  picture?: ReportSection;
}
interface Predicted {
  mean: number;
}
interface QuickPlan {
  isAssumed: boolean;
  hasReplicates: boolean;
  forecast: {
    units: number;
    pi: number;
    measurements: Predicted;
    stages: Predicted;
    active: Predicted[];
    rates: ErrorRates;
    fixedRepeats?: number;
  };
}
interface ResultPoint {
  unit: string;
  decision: Decision;
  effect: number;
  nullProbability: number;
}
interface ResultPage {
  columns: string[];
  rows: (string | number | null)[][];
  matching: number;
  points: ResultPoint[];
  effectUnit: string;
}
interface Explanation {
  unit: string;
  decision: Decision;
  reason: string;
  effect?: number;
  effectLow?: number;
  effectHigh?: number;
  effectUnit?: string;
  lift?: (number | null)[];
  values: { stage: number; value: number; plate?: string; well?: string; reading?: number }[];
  evidence: { stage: number; nullProbability: number }[];
}

// The scripts' own shapes.
type Words = Record<
  "unit" | "round" | "hit" | "value" | "effect" | "measure" | "firstFilesNote" | "laterFilesNote",
  string
>;
interface Context {
  id: string;
  path: string;
  manifest: Manifest;
  settings: Settings;
  words: Words;
  isNew: boolean;
}
interface Draft {
  files: File[];
  given: Settings;
  name: string;
}
interface Remedy {
  kind?: "limits" | "undo" | "undecided";
  label?: string;
  settings?: Settings;
}
interface Axis {
  name: string;
  values: number[];
  ticks?: number[];
  text?: (value: number) => string;
}
type Place = (value: number) => number;

interface ReportUnit {
  id: string;
  csvId?: string;
  stage: number;
  measurements: number;
  nullProbability: number;
  effect?: number;
  low?: number;
  high?: number;
  lift?: (number | null)[];
  outcome?: string;
  labels?: Settings;
  trend?: "steady" | "fading" | "growing";
  contradicted?: number;
  overTime?: number[][];
}
interface ModelFit {
  z: number[];
  observed: number[];
  null: number[];
  mixture: number[];
  quantiles: number[][];
}
interface DecisionMap {
  width: number;
  height: number;
  cells: string;
}

interface SourceMap {
  width: number;
  height: number;
  block: number;
  heights: string;
  sources: number[][];
}

interface PlateMaps {
  rows: number;
  columns: number;
  allPlates: number;
  maps: { name: string; scores: (number | null)[]; signals: number[] }[];
  quality: { stage: number; plate: string; zPrime: number }[];
}

interface ReportData {
  manifest: Manifest;
  alpha: number;
  gamma: number;
  method: string;
  fixedRepeats?: number;
  effectUnit?: string;
  methods?: string;
  settings: string[][];
  stages: { stage: number; measurements: number; counts: UnitCounts; expected: ErrorRates }[];
  signals: ReportUnit[];
  active: ReportUnit[];
  paths: { id: string; decision: Decision; odds: number[] }[];
  checks: { stage: number; values: number; ratios: number[] }[];
  scales: { scale: number; share: number }[];
  covariates: { name: string; role: "chance" | "noise"; gain: number; ratio: number }[];
  fit?: ModelFit;
  sections: ReportSection[];
  accounts: { account: StageAccount; rows: number; used: number; isCut: boolean }[];
}

interface StudyPoint {
  group: string;
  case: string;
  method: string;
  fpr?: number;
  mdr?: number;
  ess: number;
  alpha: number;
  gamma: number;
}

interface Chart {
  setOption(option: object, replace: boolean): void;
  resize(): void;
}
declare const echarts: {
  init(element: HTMLElement, theme: null, options: object): Chart;
  getInstanceByDom(element: HTMLElement): Chart | undefined;
};
