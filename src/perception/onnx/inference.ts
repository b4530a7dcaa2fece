/** The folder of ONNX Runtime, and the file or folder of one model's weights. */
export interface ModelFiles {
  runtime: string;
  weights: string;
  /** The model is loaded for only a few calls. */
  isBrief?: boolean;
}

/** Models by name. Each loads into a function of one input. */
type Loaders = Record<string, (files: ModelFiles) => Promise<(input: never) => unknown>>;

export type ModelInput<Loader extends Loaders[string]> = Parameters<Awaited<ReturnType<Loader>>>[0];
export type ModelOutput<Loader extends Loaders[string]> = Awaited<ReturnType<Awaited<ReturnType<Loader>>>>;

/** Runs one of `Models` somewhere else. */
export type Infer<Models extends Loaders> = <Name extends keyof Models>(
  model: Name,
  input: ModelInput<Models[Name]>,
) => Promise<ModelOutput<Models[Name]>>;
