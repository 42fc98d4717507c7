# Build from the root of the checkout: docker build -f deploy/Dockerfile -t gapsafe .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Client -c Release -o /app && mkdir -p /empty/cluster /empty/state

FROM mcr.microsoft.com/dotnet/runtime:10.0
COPY --from=build /app /app
# A new volume takes its owner from the folder that it covers.
COPY --from=build --chown=1654:1654 /empty /var/lib/gapsafe
ENV GAPSAFE_STATE=/var/lib/gapsafe/state
USER 1654
ENTRYPOINT ["/app/gapsafe"]
