FROM node:22-bookworm-slim AS build
WORKDIR /warren
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts && rm -rf .next/cache

FROM node:22-bookworm-slim
WORKDIR /warren
COPY --from=build /warren/LICENSE /warren/package.json /warren/next.config.mjs ./
COPY --from=build /warren/bin bin
COPY --from=build /warren/dist dist
COPY --from=build /warren/node_modules node_modules
COPY --from=build --chown=node /warren/.next .next
USER node
EXPOSE 3000
# The container's own addresses are of no use outside it. Set this to the one that others can reach.
ENV WARREN_PUBLIC_URL=http://localhost:3000
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:3000/api/health').then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["node", "bin/warren.js"]
# Inside the container it must listen on every address. docker-compose.yml publishes it on loopback only.
CMD ["serve", "--host", "0.0.0.0"]
