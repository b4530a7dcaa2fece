# Sonic's image, for workers, the web app and commands. From the repository's root:
#   docker build --file deploy/Dockerfile --tag sonic:1.1.0 .
FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY .npmrc package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit

FROM node:20-bookworm-slim
# The pinned weights are fetched into SONIC_CACHE on first need. tini reaps what a killed step leaves behind.
# Debian keeps only the newest version of each package, so a pinned one would soon fail to install.
# hadolint ignore=DL3008
RUN apt-get update \
  && apt-get install --yes --no-install-recommends ca-certificates ffmpeg procps python3 python3-pip tini \
  && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json ./
COPY configs configs
COPY examples examples
RUN ln -s /app/dist/src/cli/main.js /usr/local/bin/sonic && install -d -o 1000 -g 1000 /data /data/cache /cache
ENV NODE_ENV=production SONIC_HOME=/data SONIC_CACHE=/cache
# Otherwise glibc keeps the memory of every request's frames and sound.
ENV MALLOC_MMAP_THRESHOLD_=131072
# The base image's "node" user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["tini", "--", "sonic"]
CMD ["--help"]
