# See docs/install.md.
ARG NODE=20

FROM node:${NODE}-bookworm-slim AS build
WORKDIR /source
COPY . .
# Installing also builds.
RUN npm ci && npm pack --ignore-scripts && mkdir /app && cd /app \
    && npm install --no-audit --no-fund /source/savescope-*.tgz

FROM node:${NODE}-bookworm-slim
COPY --from=build /app/node_modules /app/node_modules
RUN mkdir /data /state && chown node:node /data /state
ENV PATH=/app/node_modules/.bin:$PATH SAVESCOPE_HOME=/state
# The image's user `node`, as a number, which Kubernetes can check.
USER 1000:1000
WORKDIR /data
EXPOSE 7878
ENTRYPOINT ["savescope"]
CMD ["serve", "--host", "0.0.0.0", "--port", "7878", "--root", "/data"]
