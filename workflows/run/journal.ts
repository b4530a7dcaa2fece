import { isCancellation } from '@temporalio/workflow';
import { addEvidence, type Evidence, NO_EVIDENCE } from '../../src/domain/evidence.js';
import type { SavedStep, Stage, StepReport } from '../../src/domain/run.js';
import { addUsage, NO_USAGE, tokensIn, type Usage } from '../../src/domain/usage.js';
import { packWarnings, type Warning, type WarningCode, warningsOf } from '../../src/domain/warnings.js';
import { activities, type PatientActivities } from '../temporal/activities.js';

/** A run's steps in order, with what they cost. A fork's journal answers the inherited ones without running them. */
export class Journal {
  readonly steps: SavedStep[] = [];
  stage: Stage = 'planning';
  usage: Usage = NO_USAGE;
  private reported: StepReport['evidence'][] = [];
  protected readonly warnings: Warning[] = [];
  private inherited = new Map<string, SavedStep>();

  inherit(steps: SavedStep[]): void {
    this.inherited = new Map(steps.map((step) => [step.id, step]));
  }

  inherits(id: string): boolean {
    return this.inherited.has(id);
  }

  /** `name` identifies the step across forks; later steps of the same name get `-2`, `-3` and so on. */
  async step<T extends object>(
    name: string,
    summary: string,
    work: (call: PatientActivities) => Promise<T & StepReport>,
  ): Promise<T> {
    const id = this.nextId(name);
    const startedMs = Date.now();
    const saved = this.inherited.get(id);
    const step: SavedStep = {
      number: this.steps.length + 1,
      id,
      stage: this.stage,
      summary,
      state: saved ? 'inherited' : 'running',
      started_at: new Date(startedMs).toISOString(),
      seconds: 0,
      tokens: 0,
      output: saved?.output,
    };
    this.steps.push(step);
    if (saved) {
      this.add({ ...(saved.output as T), usage: undefined });
      return saved.output as T;
    }
    try {
      const output = await work(activities(summary));
      const tokens = output.usage ? tokensIn(output.usage) : 0;
      Object.assign(step, { state: 'done', tokens, output });
      this.add(output);
      return output;
    } catch (error) {
      step.state = isCancellation(error) ? 'cancelled' : 'failed';
      throw error;
    } finally {
      step.seconds = (Date.now() - startedMs) / 1000;
    }
  }

  add(report: StepReport): void {
    this.usage = addUsage(this.usage, report.usage);
    this.reported.push(report.evidence);
    this.warnings.push(...warningsOf(report));
  }

  /** Takes back the frames, sound and windows of a step whose work a later one reports again. */
  withdrawEvidence(id: string): void {
    const { evidence: own } = (this.steps.find((step) => step.id === id)?.output ?? {}) as StepReport;
    this.reported = this.reported.map((evidence) => (evidence === own ? { damaged: own?.damaged } : evidence));
  }

  warn(code: WarningCode, message: string): void {
    this.warnings.push({ code, message });
  }

  get evidence(): Evidence {
    return this.reported.reduce<Evidence>(addEvidence, NO_EVIDENCE);
  }

  get report(): Required<StepReport> {
    return { usage: this.usage, evidence: this.evidence, ...packWarnings(this.warnings) };
  }

  private nextId(name: string): string {
    const taken = new Set(this.steps.map((step) => step.id));
    let id = name;
    for (let n = 2; taken.has(id); n++) id = `${name}-${n}`;
    return id;
  }
}
