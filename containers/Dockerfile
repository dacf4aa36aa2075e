# In a clone:  docker build -f containers/Dockerfile -t constrained-gp .
FROM python:3.12-slim-bookworm
COPY . /opt/constrained-gp
RUN /opt/constrained-gp/containers/install python
WORKDIR /work
ENTRYPOINT ["constrained-gp"]
