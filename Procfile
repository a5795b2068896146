web: spodsim-dashboard --address ${ADDRESS:-0.0.0.0} --port $PORT --keep-alive 20000 --liveness --use-xheaders
