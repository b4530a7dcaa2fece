import { InputError } from '../../domain/errors.js';
import { addEvidence, type Evidence, NO_EVIDENCE } from '../../domain/evidence.js';
import { addExamined, type Examined, NOTHING_EXAMINED } from '../../domain/examined.js';
import { oneLine, shorten } from '../../domain/text.js';
import type { Warning } from '../../domain/warnings.js';
import { RequestFailedError } from '../../model/errors.js';
import type { PromptAllowance } from '../../model/prompt.js';

const SECTION_OVERHEAD_TOKENS = 8;
const SHORTEST_LINE_CHARS = 40;

export const MORE_CONTEXT =
  'Give it a larger one: on its server (OLLAMA_CONTEXT_LENGTH for Ollama), or in max_model_len for a hosted service.';

/** Text from a recording or a model, made unable to close the section that it stands in. */
export function asData(text: string): string {
  return oneLine(text).replace(/<(?=[/|a-z])/gi, '‹');
}

/** The space left in one prompt. Whatever it has to leave out, it reports. */
export class PromptBudget {
  leftTokens: number;
  evidence: Evidence = NO_EVIDENCE;
  examined: Examined = NOTHING_EXAMINED;
  readonly warnings: Warning[] = [];

  constructor(readonly allowance: PromptAllowance) {
    this.leftTokens = allowance.tokens;
  }

  costOf(line: string): number {
    return this.allowance.countText(`${line}\n`);
  }

  /** Text that cannot be left out. */
  require(text: string): string {
    this.leftTokens -= this.costOf(text) + SECTION_OVERHEAD_TOKENS;
    if (this.leftTokens >= 0) return text;
    if (this.allowance.scale < 1)
      throw new RequestFailedError('The request cannot be made small enough for the model server.');
    throw new InputError(`The question does not fit the model's context. ${MORE_CONTEXT} Or shorten the question.`);
  }

  /** The tokens that a section's lines may take, given its share of what is left. */
  shareOf(tag: string, share: number): number {
    return Math.floor(this.leftTokens * share) - this.costOf(`<${tag}></${tag}>\n\n`) - SECTION_OVERHEAD_TOKENS;
  }

  /** A tagged section within `share` of what is left. Long lines are shortened alike; as a last resort the first ones go. */
  section(tag: string, lines: readonly string[], share = 1): string {
    const allowed = this.shareOf(tag, share);
    const cost = (some: readonly string[]): number => some.reduce((sum, line) => sum + this.costOf(line), 0);
    let kept = [...lines];
    let maxChars = lines.reduce((longest, line) => Math.max(longest, line.length), 0);
    const whole = cost(kept) <= allowed;
    while (kept.length > 0 && cost(kept) > allowed) {
      maxChars = Math.floor(maxChars * 0.85);
      kept =
        maxChars >= SHORTEST_LINE_CHARS
          ? kept.map((line) => shorten(line, maxChars))
          : kept.slice(Math.ceil(kept.length / 10));
    }
    if (!whole && lines.length > 0)
      this.warnings.push({
        code: 'prompt_shortened',
        message: `The ${tag.replaceAll('_', ' ')} did not fit the model's context whole, and was shortened.`,
      });
    if (kept.length === 0) return '';
    this.leftTokens = this.shareOf(tag, 1) - cost(kept);
    return `<${tag}>\n${kept.join('\n')}\n</${tag}>\n`;
  }

  noteExamined(examined: Partial<Examined>): void {
    this.examined = addExamined(this.examined, examined);
  }

  note(evidence: Partial<Evidence>): void {
    this.evidence = addEvidence(this.evidence, evidence);
  }
}
