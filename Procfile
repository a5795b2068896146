web: panel serve dashboard/app.py --address ${ADDRESS:-0.0.0.0} --port $PORT --keep-alive 20000 --liveness --use-xheaders --basic-login-template dashboard/frame/login.html
