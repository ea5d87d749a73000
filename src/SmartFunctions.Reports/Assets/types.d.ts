// The scripts' own shapes. PageTypeTests generates those of the C# records, and checks the scripts against both.

type Settings = Record<string, string>;

type ServedManifest = Manifest & { status: InboxStatus };

interface Context {
  id: string;
  path: string;
  manifest: ServedManifest;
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

interface Component {
  places: number[];
  share: number;
}

type Place = (value: number) => number;

interface Chart {
  setOption(option: object, replace: boolean): void;
  resize(): void;
}

declare const echarts: {
  init(element: HTMLElement, theme: null, options: object): Chart;
  getInstanceByDom(element: HTMLElement): Chart | undefined;
};
