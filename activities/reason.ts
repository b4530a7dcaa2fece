import { answerByExtraction } from '../src/agent/engines/local-engine.js';
import { answerWithModel } from '../src/agent/steps/answer.js';
import { decompose, type SubQuestion } from '../src/agent/steps/decompose.js';
import { type Look, look, type Sighting } from '../src/agent/steps/look.js';
import { decide, type Position, planApproach, understand } from '../src/agent/steps/reasoning.js';
import { summarize } from '../src/agent/steps/summarize.js';
import type { Brief, Digest, Move } from '../src/domain/answer-context.js';
import type { Draft } from '../src/domain/draft.js';
import type { Cost } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import type { Task } from '../src/domain/work-context.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

/** What each task takes beside the brief, and what it gives. */
interface Tasks {
  answer: [{ moves?: Move[] }, { draft: Draft }];
  understand: [unknown, { thought: string }];
  approach: [{ goal: string }, { thought: string }];
  decide: [Position, { move: Move }];
  look: [Look, Sighting];
  decompose: [unknown, { parts: SubQuestion[] }];
  summarize: [{ span: Span; parts?: Digest[] }, { digest: Digest }];
}

export type Reason = <K extends keyof Tasks>(input: Brief & { task: K } & Tasks[K][0]) => Promise<Cost & Tasks[K][1]>;

/** One model call on the way to an answer. */
export function createReason(agent: Dependencies): Reason {
  const tasks: { [K in keyof Tasks]: (input: Brief & Tasks[K][0], task: Task) => Promise<Cost & Tasks[K][1]> } = {
    answer: async (input, task) =>
      input.engine === 'local'
        ? { draft: await answerByExtraction(agent, input, task) }
        : answerWithModel(agent, input, input.moves ?? [], task),
    understand: (input, task) => understand(agent, input, task),
    approach: (input, task) => planApproach(agent, input, input.goal, task),
    decide: (input, task) => decide(agent, input, input, task),
    look: (input, task) => look(agent, input, input, task),
    decompose: (input, task) => decompose(agent, input, task),
    summarize: (input, task) => summarize(agent, input, input.span, input.parts, task),
  };
  return <K extends keyof Tasks>(input: Brief & { task: K } & Tasks[K][0]) =>
    attend(input, (task) => tasks[input.task as K](input, task));
}
