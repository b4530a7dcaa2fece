import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { App } from '../api/app.js';

const COOKIE = 'sonic_session';
const SESSION_SEC = 30 * 86_400;

// The page is all that a stranger may load, so it carries its own style.
const STYLE = `
:root{color-scheme:light dark;font:15px/1.5 -apple-system,BlinkMacSystemFont,"Segoe UI",Roboto,Inter,Arial,sans-serif}
:focus-visible{outline:2px solid light-dark(#0f6b66,#63c7bd);outline-offset:1px}
body{margin:0;min-height:100dvh;display:grid;place-items:center;background:light-dark(#f7f7f5,#131517);color:light-dark(#1c2024,#e8eaec)}
form{display:grid;gap:10px;width:min(320px,100vw - 96px);padding:28px;border-radius:14px;background:light-dark(#fff,#1b1e21);border:1px solid light-dark(#e2e3e0,#2d3136)}
h1{margin:0;font-size:20px}p{margin:0 0 8px;color:light-dark(#5f666d,#9aa1a9)}label{font-weight:600}
p[role]{margin:0;color:light-dark(#b3261e,#f49a92)}
input,button{font:inherit;padding:9px 12px;border-radius:8px;border:1px solid light-dark(#c9ccc8,#454b52);background:none}
button{margin-top:6px;border:0;font-weight:600;cursor:pointer;background:light-dark(#0f6b66,#63c7bd);color:light-dark(#fff,#0b1f1e)}`;
const POLICY = `default-src 'none'; style-src 'sha256-${digestOf(STYLE).toString('base64')}'; form-action 'self'; frame-ancestors 'none'`;

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

function matches(given: string, secret: string): boolean {
  return timingSafeEqual(digestOf(given), digestOf(secret));
}

/** The cookie holds no key, and stops working when the key changes. */
function sessionUntil(endSec: number, key: string): string {
  return `${endSec}.${createHmac('sha256', key).update(`session until ${endSec}`).digest('base64url')}`;
}

export function isSignedIn({ headers, cookies }: FastifyRequest, key: string): boolean {
  const bearer = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1];
  if (bearer !== undefined && matches(bearer, key)) return true;
  const session = cookies[COOKIE] ?? '';
  const endSec = Number.parseInt(session, 10);
  return endSec * 1000 > Date.now() && matches(session, sessionUntil(endSec, key));
}

function sendPage(reply: FastifyReply, refused: boolean): FastifyReply {
  return reply
    .code(refused ? 401 : 200)
    .header('content-security-policy', POLICY)
    .type('text/html; charset=utf-8')
    .send(`<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1"><title>Sign in · Sonic</title><style>${STYLE}</style>
<form method="post"><h1>Sign in to Sonic</h1><p>Enter the SONIC_API_KEY that this server was started with.</p>
<label for="key">Key</label><input id="key" name="key" type="password" autocomplete="current-password" required autofocus>
${refused ? '<p role="alert">That is not the key.</p>' : ''}<button>Sign in</button></form></html>`);
}

/** A browser cannot add a header to a video's request, so it trades the key for a cookie. */
export function signInRoutes(app: App, key: string): void {
  const config = { open: 'sign-in' } as const;
  app.addContentTypeParser('application/x-www-form-urlencoded', { parseAs: 'string' }, (_request, body, done) =>
    done(null, Object.fromEntries(new URLSearchParams(String(body)))),
  );
  app.get('/sign-in', { config, schema: { hide: true } }, (_request, reply) => sendPage(reply, false));
  app.post('/sign-in', { config, schema: { hide: true, body: z.object({ key: z.string() }) } }, (request, reply) => {
    if (!matches(request.body.key.trim(), key)) return sendPage(reply, true);
    const session = sessionUntil(Math.floor(Date.now() / 1000) + SESSION_SEC, key);
    const secure = request.headers.origin?.startsWith('https:');
    return reply
      .setCookie(COOKIE, session, { path: '/', httpOnly: true, sameSite: 'lax', secure, maxAge: SESSION_SEC })
      .redirect('./', 303);
  });
  app.post('/sign-out', { schema: { hide: true } }, (_request, reply) =>
    reply.clearCookie(COOKIE, { path: '/' }).redirect('sign-in', 303),
  );
}
