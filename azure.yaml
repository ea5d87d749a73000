name: smartfunctions
services:
  app:
    project: ./src/SmartFunctions.App
    language: dotnet
    host: function
hooks:
  # Event Grid checks its endpoint, and needs a key that exists only once the app has started. So it is subscribed after the code is deployed.
  postdeploy:
    posix:
      shell: sh
      run: ./infra/subscribe.sh
    windows:
      shell: pwsh
      run: ./infra/subscribe.ps1
