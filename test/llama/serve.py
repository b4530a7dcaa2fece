"""Runs llama.cpp's server on loopback. Usage: serve.py MODEL PORT CONTEXT_TOKENS"""

import signal
import sys

import xllamacpp

params = xllamacpp.CommonParams()
params.model.path = sys.argv[1]
params.hostnames = ["127.0.0.1"]
params.port = int(sys.argv[2])
params.n_ctx = int(sys.argv[3])
params.n_parallel = 1
params.offline = True
# llama.cpp's threads spin while they wait for each other, which is very slow on a busy machine.
params.cpuparams.n_threads = params.cpuparams_batch.n_threads = 1

server = xllamacpp.Server(params)  # It serves for as long as it is referenced.
signal.signal(signal.SIGTERM, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.SIG_DFL)
signal.pause()
