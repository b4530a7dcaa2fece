import { z } from 'zod';
import type { WorkContext } from '../domain/work-context.js';
import type { Link } from './links.js';

/** What a server says of a file, by which a change shows. */
export const versionSchema = z.object({
  etag: z.string().optional(),
  modified: z.string().optional(),
  bytes: z.number().optional(),
});
export type Version = z.infer<typeof versionSchema>;

/** One download. */
export interface Transfer {
  link: Link;
  /** Its own, which outlasts an attempt. */
  folder: string;
  checkSize(bytes: number): void;
  work: WorkContext;
}

/** A file that has arrived whole. A page's video has no version. */
export interface Arrived {
  path: string;
  name?: string;
  version?: Version;
}
