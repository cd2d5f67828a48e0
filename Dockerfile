FROM node:20-bookworm-slim AS build
# For libxmljs2, which only strict validation needs.
RUN apt-get update && apt-get install -y --no-install-recommends python3 make g++ && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY . .
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
ENV NODE_ENV=production ENROLGATE_DATA=/data
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/bin bin
COPY --from=build /app/dist/src dist/src
COPY --from=build /app/dist/worker dist/worker
COPY --from=build /app/assets assets
COPY --from=build /app/samples samples
COPY --from=build /app/xsd xsd
RUN install -d -o node -g node -m 700 /data && ln -s /app/bin/enrolgate.js /usr/local/bin/enrolgate
USER node
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:8080/readyz').then(({ ok }) => process.exit(ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["enrolgate"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8080"]
