FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/drtlab && /opt/drtlab/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim
# A small font for names in Chinese, Japanese and Korean in figures.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-wqy-microhei && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 10001 drtlab && install -d -o drtlab -m 700 /data
COPY --from=build /opt/drtlab /opt/drtlab
ENV PATH=/opt/drtlab/bin:$PATH
ENV DRTLAB_DATA_DIR=/data
# The user's own folder: on another kind of processor, the first start compiles again and must be able to keep that.
ENV NUMBA_CACHE_DIR=/home/drtlab/numba
USER 10001
WORKDIR /home/drtlab
RUN ["python", "-c", "from drtlab.worker.app import warm_up; warm_up()"]
EXPOSE 8000
CMD ["drtlab", "serve", "--host", "0.0.0.0"]
