import type {
  Response,
  ResponseOutputMessage,
  ResponseOutputText,
  ResponseStreamEvent,
} from 'openai/resources/responses/responses';

type Unnumbered<T> = T extends unknown ? Omit<T, 'sequence_number'> : never;
export type ResponseEvent = Unnumbered<ResponseStreamEvent>;

/** The same whenever a stream is joined, so that a client can go on from any event's number. */
export function openingEvents({ usage: _, sonic: __, ...known }: Response & { sonic?: unknown }): ResponseEvent[] {
  const response: Response = {
    ...known,
    status: 'in_progress',
    completed_at: null,
    error: null,
    output: [],
    output_text: '',
  };
  return [
    { type: 'response.created', response },
    { type: 'response.in_progress', response },
  ];
}

/** A delta cannot be taken back, and checking may change a draft. So the text is sent once it is final, line by line. */
export function closingEvents(response: Response): ResponseEvent[] {
  const item = response.output[0] as ResponseOutputMessage | undefined;
  if (!item) return [{ type: response.status === 'failed' ? 'response.failed' : 'response.incomplete', response }];
  const part = item.content[0] as ResponseOutputText;
  const place = { item_id: item.id, output_index: 0, content_index: 0 };
  return [
    { type: 'response.output_item.added', output_index: 0, item: { ...item, status: 'in_progress', content: [] } },
    { type: 'response.content_part.added', ...place, part: { ...part, text: '', annotations: [] } },
    ...part.text
      .split(/(?<=\n)/)
      .map((delta) => ({ type: 'response.output_text.delta' as const, ...place, delta, logprobs: [] })),
    ...part.annotations.map((annotation, annotation_index) => ({
      type: 'response.output_text.annotation.added' as const,
      ...place,
      annotation,
      annotation_index,
    })),
    { type: 'response.output_text.done', ...place, text: part.text, logprobs: [] },
    { type: 'response.content_part.done', ...place, part },
    { type: 'response.output_item.done', output_index: 0, item },
    { type: 'response.completed', response },
  ];
}
