web: spodsim-dashboard --address ${ADDRESS:-0.0.0.0} --port $PORT --num-procs ${PROCESSES:-1} --keep-alive 20000 --liveness --use-xheaders
