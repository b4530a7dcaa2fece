import { z } from 'zod';

export const pagingSchema = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  offset: z.coerce.number().int().min(0).default(0),
});

export interface Page<T> {
  items: T[];
  total: number;
  next_offset: number | null;
}

export function pageSchema<T>(item: z.ZodType<T>): z.ZodType<Page<T>> {
  return z.object({
    items: z.array(item),
    total: z.number(),
    next_offset: z.number().nullable().describe('The `offset` of the next page. Null on the last.'),
  });
}

export function pageOf<T>(all: T[], { limit, offset }: z.infer<typeof pagingSchema>): Page<T> {
  const end = offset + limit;
  return { items: all.slice(offset, end), total: all.length, next_offset: end < all.length ? end : null };
}

/** For items that are costly to complete: only those of the page are. */
export async function mapPage<T, U>(page: Page<T>, complete: (item: T) => Promise<U>): Promise<Page<U>> {
  return { ...page, items: await Promise.all(page.items.map(complete)) };
}
