/** How object stores sign a link: the parameter that holds the signature, and all that change with it. */
const SCHEMES = [
  {
    signature: /^x-(amz|goog)-signature$/i,
    own: /^x-(amz|goog)-(algorithm|credential|date|expires|signedheaders|signature|security-token)$/i,
  },
  // CloudFront, and the older links of S3 and Google Cloud Storage.
  {
    signature: /^Signature$/,
    own: /^(Signature|Expires|Policy|Key-Pair-Id|AWSAccessKeyId|GoogleAccessId|x-amz-security-token)$/,
  },
  // Azure.
  { signature: /^sig$/, own: /^(sig|sv|st|se|sp|spr|sip|si|sr|skoid|sktid|skt|ske|sks|skv)$/ },
];

function schemeOf(url: URL): (typeof SCHEMES)[number] | undefined {
  return SCHEMES.find(({ signature }) => [...url.searchParams.keys()].some((name) => signature.test(name)));
}

export function isSigned(url: URL): boolean {
  return schemeOf(url) !== undefined;
}

export function withoutSignature(url: URL): string {
  const [own, bare] = [schemeOf(url)?.own, new URL(url)];
  for (const name of url.searchParams.keys()) if (own?.test(name)) bare.searchParams.delete(name);
  return bare.href;
}

/** When a signed link says that it ends. */
export function expiryOf(url: URL): Date | undefined {
  if (!isSigned(url)) return undefined;
  const given = new Map(
    [...url.searchParams].map(([name, value]) => [name.toLowerCase().replace('x-goog-', 'x-amz-'), value]),
  );
  const signedAt = given.get('x-amz-date')?.replace(/^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)/, '$1-$2-$3T$4:$5:');
  const ms = [
    Date.parse(signedAt ?? '') + 1000 * Number(given.get('x-amz-expires')),
    1000 * Number(given.get('expires')),
    Date.parse(given.get('se') ?? ''),
  ].find(Number.isFinite);
  return ms === undefined ? undefined : new Date(ms);
}
