import { z } from 'zod';

export const CONTENTS = ['pictures', 'sound', 'text'] as const;

/** A host that is not this machine, and what one job sends it of a recording. */
export const destinationSchema = z.object({
  host: z.string(),
  job: z.enum(['model', 'reasoner', 'transcriber']),
  content: z.array(z.enum(CONTENTS)),
});
export type Destination = z.infer<typeof destinationSchema>;

/** One sentence for each host. */
export function describeDestinations(destinations: readonly Destination[]): string[] {
  const listOf = (words: string[]): string => new Intl.ListFormat('en-GB').format(words);
  return [...new Set(destinations.map(({ host }) => host))].map((host) => {
    const own = destinations.filter((destination) => destination.host === host);
    const content = CONTENTS.filter((kind) => own.some((destination) => destination.content.includes(kind)));
    const jobs = [...new Set(own.map(({ job }) => `the ${job}`))];
    return `Your recordings' ${listOf(content)} will leave this machine for ${host}, which serves ${listOf(jobs)}.`;
  });
}
